// The program that builds a version while the loop goes on in JS. Its order's file goes when it is done.
import fs from 'node:fs';
import { type Order, fulfil } from './builds.js';

const file = process.argv[2] ?? '';
try {
  fulfil(JSON.parse(fs.readFileSync(file, 'utf8')) as Order);
} finally {
  fs.rmSync(file, { force: true });
}

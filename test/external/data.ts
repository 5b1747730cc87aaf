import fs from 'node:fs';
import path from 'node:path';

export function externalData(name) {
  const folder = path.resolve(process.env.NODE_OPENMP_TEST_DATA ?? '', name);
  if (!process.env.NODE_OPENMP_TEST_DATA || !fs.existsSync(folder)) {
    throw new Error(`Set NODE_OPENMP_TEST_DATA to the folder that holds ${name}/.`);
  }
  return folder;
}

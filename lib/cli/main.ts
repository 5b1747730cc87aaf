#!/usr/bin/env node
import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../support/errors.js';
import { columns } from '../support/text.js';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import { UsageError, helpFor, parseCommandLine } from './command.js';
import { COMMANDS } from './commands.js';

function overview(): string {
  const rows = Array.from(COMMANDS, ([name, { summary }]) => [name, summary]);
  return `Usage: node-openmp COMMAND [flags]\n\n${columns(rows)}\n\nEach command takes --help and --json. Exit status: 0 done, 1 failed, 2 wrong usage.`;
}

async function run([name, ...words]: string[]): Promise<string> {
  if (name === '--help' || name === '-h' || name === 'help') return overview();
  if (name === '--version') {
    return (
      JSON.parse(fs.readFileSync(path.join(PACKAGE_ROOT, 'package.json'), 'utf8')) as {
        version: string;
      }
    ).version;
  }
  const command = COMMANDS.get(name ?? '');
  if (name === undefined || command === undefined) {
    throw new UsageError(
      `${name === undefined ? 'a command is required' : `unknown command ${name}`}\n\n${overview()}`,
    );
  }
  const args = parseCommandLine(command, words);
  if (args.has('help')) return helpFor(name, command);
  const { data, text } = await command.run(args);
  return args.has('json') ? JSON.stringify(data, null, 2) : text;
}

const words = process.argv.slice(2);
run(words).then(console.log, (error: unknown) => {
  const isUsage = error instanceof UsageError;
  const { code = null } = Object(error) as { code?: string | null };
  if (words.includes('--json'))
    console.log(JSON.stringify({ error: { code, message: messageOf(error) } }, null, 2));
  console.error(`node-openmp: ${messageOf(error)}`);
  if (isUsage && COMMANDS.has(words[0] ?? ''))
    console.error(`See "node-openmp ${words[0] ?? ''} --help".`);
  process.exitCode = isUsage ? 2 : 1;
});

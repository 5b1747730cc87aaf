import fs from 'node:fs';
import { createLinter } from 'actionlint';

for (const name of fs.readdirSync('.github/workflows')) {
  const file = `.github/workflows/${name}`;
  const lint = await createLinter();
  // This build of actionlint is older than the runner images that we use.
  const problems = lint(fs.readFileSync(file, 'utf8'), file).filter(
    ({ kind }) => kind !== 'runner-label',
  );
  for (const { line, message } of problems) console.error(`${file}:${line}: ${message}`);
  if (problems.length > 0) process.exitCode = 1;
}

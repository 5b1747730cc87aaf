// Writes the code samples of a page as files: tsx scripts/samples.mts PAGE FOLDER
import fs from 'node:fs';
import path from 'node:path';

/** A sample whose first line is a comment with a file name gets that name. Other JS is sample-N.mjs. */
export function writeSamples(page: string, folder: string): void {
  let count = 0;
  for (const [, language, code] of fs
    .readFileSync(page, 'utf8')
    .matchAll(/^```(js|ts|c|cpp|cmake)\n(.*?)^```/gms)) {
    const name =
      /^(?:\/\/|#) (\S+\.\w+)(, run with: .*)?\n/.exec(code)?.[1] ??
      (language === 'js' ? `sample-${++count}.mjs` : undefined);
    if (name === undefined)
      throw new Error(`${page}: a ${language} sample must start with its file name`);
    fs.writeFileSync(path.join(folder, name), code);
  }
}

const [, script, page, folder] = process.argv;
if (path.basename(script) === 'samples.mts') writeSamples(page, folder);

// The rewrite of a file, kept between runs so that a warm start loads no parser.
import { historyOf } from '../auto/history.js';
import { fingerprint, readRecord, writeRecord } from '../auto/records.js';
import type { Edit, Rewritten } from '../rewrite/rewrite.js';

interface Kept extends Pick<Rewritten, 'edits' | 'problems'> {
  text: string;
}

export function rememberedRewrite(file: string, text: string, rewrite: () => Rewritten): Rewritten {
  const [name, print] = [`rewrite ${file}`, fingerprint(text)];
  const kept = readRecord(name) as Kept | undefined;
  if (kept?.text === print) return kept;
  const made = rewrite();
  const { edits, problems } = made;
  // Where a loop may be awaited also depends on a package.json.
  if (edits && !text.includes('ompx_await')) writeRecord(name, { text: print, edits, problems });
  return made;
}

/** A loop keeps its countdown until a run has shown that its entries can be decided at their start. */
export function edited(file: string, text: string, edits: Edit[]): string {
  let [code, done] = ['', 0];
  for (const { from, to, key, line, withCountdown, withGate } of edits) {
    const isSettled = historyOf({ key, file, line })?.needsCountdown === false;
    code += text.slice(done, from) + (isSettled ? withGate : withCountdown);
    done = to;
  }
  return code + text.slice(done);
}

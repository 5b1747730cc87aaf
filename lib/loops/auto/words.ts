// The names that a piece of code may use, found with no parser. It errs on the side of too many.

export interface Words {
  /** Any that may be a key. `...` is among them if it has a spread. */
  keys: string[];
  /** Those that follow a dot or stand in quotes, as the name of a method does. */
  members: string[];
  variables: string[];
}

const COMMENT = /(['"`])(?:\\.|(?!\1)[^\\\n])*\1|\/\/(?![ \t]*#pragma).*|\/\*[^]*?\*\//g;
const WORD = /(\.\.\.)|([.'"]\s*)?([\p{ID_Continue}$]+)/gu;

export function wordsIn(text: string): Words {
  const words: Words = { keys: [], members: [], variables: [] };
  const code = text.replace(COMMENT, (part, quote?: string) => (quote ? part : ' '));
  for (const [, spread, lead, word = spread ?? ''] of code.matchAll(WORD)) {
    words.keys.push(word);
    if (lead) words.members.push(word);
    if (!lead?.startsWith('.')) words.variables.push(word);
  }
  return words;
}

// Laying out, matching and quoting text.

export function columns(rows: string[][]): string {
  const widths = rows[0]?.map((_, i) => Math.max(...rows.map((row) => row[i]?.length ?? 0))) ?? [];
  return rows
    .map((row) => `  ${row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join('  ')}`.trimEnd())
    .join('\n');
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(
        Math.min(
          (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1),
          (row[j + 1] ?? 0) + 1,
          (next[j] ?? 0) + 1,
        ),
      );
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}

/** The known word that `word` is most likely a slip for. */
export function closest(word: string, known: readonly string[]): string | undefined {
  const scored = known.map((name) => ({
    name,
    distance: editDistance(word.slice(0, 40).toLowerCase(), name.toLowerCase()),
  }));
  return scored.filter(({ distance }) => distance <= 2).sort((a, b) => a.distance - b.distance)[0]
    ?.name;
}

/** A C string literal for any text. */
export function cString(text: string): string {
  const escape = (byte: number): string =>
    byte >= 0x20 && byte < 0x7f && !'"\\?'.includes(String.fromCharCode(byte))
      ? String.fromCharCode(byte)
      : `\\${byte.toString(8).padStart(3, '0')}`;
  return `"${Array.from(Buffer.from(text), escape).join('')}"`;
}

export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

/** A terminal must not act on the user's text. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, ' ');

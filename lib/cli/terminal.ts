/** NO_COLOR wins over everything, and a pipe gets no colour unless FORCE_COLOR asks. */
function hasColour(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  return !NO_COLOR && (FORCE_COLOR ? FORCE_COLOR !== '0' : process.stdout.isTTY && TERM !== 'dumb');
}

const styled =
  (code: number) =>
  (text: string): string =>
    hasColour() ? `\x1b[${code}m${text}\x1b[0m` : text;

export const bold = styled(1);
export const faint = styled(2);
export const green = styled(32);
export const yellow = styled(33);

export function bar(share: number, width: number): string {
  return '█'.repeat(Math.round(Math.min(1, share) * width)).padEnd(width, '·');
}

/** On stderr, and only for a person. It clears itself at 1. */
export function showProgress(share: number): void {
  if (!process.stderr.isTTY) return;
  process.stderr.write(
    share < 1 ? `\r${bar(share, 30)} ${(100 * share).toFixed(0)}%` : `\r${' '.repeat(36)}\r`,
  );
}

// A TypeScript kernel file, with what the compiler made of each of its regions.
import type { Finding, RegionReport } from '../compiler/report.js';
import { LINE_BREAK, printable } from '../support/text.js';
import { readImport } from '../user-kernels/imports.js';
import { translateSource } from '../user-kernels/program.js';
import { type Source, readSource } from '../user-kernels/source.js';
import { type Arguments, type Command, type Report, UsageError } from './command.js';
import { faint, green, yellow } from './terminal.js';

const where = 'explain';
/** Lines of source that are shown on each side of a note. */
const CONTEXT = 3;

const STATES: Record<RegionReport['state'], string> = {
  parallel: 'runs in parallel',
  checked: 'runs in parallel under a check; if that fails it runs again on one thread, and warns',
  serial: 'runs on one thread',
};

function noteFor({ name, verdict, text }: Finding): string {
  const note = `${verdict}: ${verdict === 'serial' ? text : `${printable(name)} ${text}`}`;
  if (verdict === 'double') return faint(note);
  return (verdict === 'checked' || verdict === 'serial' ? yellow : green)(note);
}

function annotated(text: string, regions: RegionReport[]): string {
  const notes = new Map<number, Set<string>>();
  const add = (line: number, note: string): unknown =>
    notes.set(line, (notes.get(line) ?? new Set<string>()).add(note));
  for (const { line, state, findings } of regions) {
    add(line, (state === 'parallel' ? green : yellow)(STATES[state]));
    for (const finding of findings) add(finding.line, noteFor(finding));
  }
  const isShown = (line: number): boolean =>
    Array.from({ length: 2 * CONTEXT + 1 }, (_, i) => line - CONTEXT + i).some((near) =>
      notes.has(near),
    );
  const lines = text.trimEnd().split(LINE_BREAK);
  const shown = lines.flatMap((line, i) => {
    if (!isShown(i + 1)) return i > 0 && isShown(i) ? [''] : [];
    const visible = printable(line).trimEnd();
    const indent = ' '.repeat(visible.search(/\S|$/));
    return [
      `${faint(`${String(i + 1).padStart(4)} |`)} ${visible}`.trimEnd(),
      ...Array.from(notes.get(i + 1) ?? [], (note) => `     ${faint('|')} ${indent}└ ${note}`),
    ];
  });
  return shown.join('\n').trimEnd();
}

function printPasses(source: Source): Report {
  const passes: { pass: string; ir: string }[] = [];
  translateSource(where, source, { onPass: (pass, ir) => passes.push({ pass, ir }) });
  const texts = passes.map(
    ({ pass, ir }, i) => `== ${pass}${ir === passes[i - 1]?.ir ? ': no change\n' : `\n${ir}`}`,
  );
  return { data: { file: source.file, passes }, text: texts.join('\n').trimEnd() };
}

function run(args: Arguments): Report {
  const source = readSource(where, args.operands[0]);
  if (source.language === 'c++')
    throw new UsageError(`only TypeScript and JavaScript can be explained; got ${source.file}`);
  if (args.has('ir')) return printPasses(source);
  const { regions, warnings, open } = translateSource(where, source);
  const listings = [...new Set(regions.map(({ file }) => file))].map((file) => {
    const own = regions.filter((region) => region.file === file);
    return file
      ? `${printable(file)}\n${annotated(readImport(file, source.file).text, own)}`
      : annotated(Buffer.from(source.bytes).toString(), own);
  });
  const notes = open.map(
    (name) =>
      `${printable(name)} is compiled at its first call. Give each of its parameters one type to see it here.`,
  );
  const parts = [...listings, ...notes, ...warnings.map((warning) => `warning: ${warning}`)];
  return {
    data: { file: source.file, regions, warnings, open },
    text: parts.join('\n\n') || `${source.file} has no parallel region.`,
  };
}

export const explainCommand: Command = {
  summary: 'Show how each parallel region of a TypeScript file is made safe',
  operands: ['FILE'],
  flags: { ir: { help: "Print the compiler's IR after each pass" } },
  run,
};

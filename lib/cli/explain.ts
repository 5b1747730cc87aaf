// What the compiler made of each region, in a kernel file or in a program that runs.
import fs from 'node:fs';
import path from 'node:path';
import type { LoopRecord, LoopReport } from '../loops/registry.js';
import type { Finding, RegionReport } from '../compiler/report.js';
import { LINE_BREAK, printable } from '../support/text.js';
import { withCode } from '../toolchain/files.js';
import { readImport } from '../user-kernels/imports.js';
import { translateSource } from '../user-kernels/program.js';
import { type Source, readSource } from '../user-kernels/source.js';
import { type Arguments, type Command, type Report, UsageError } from './command.js';
import { observe } from './observe.js';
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

type Explained = LoopReport & { timeline?: string };

/** In the words of the kernel file's listing. */
function describeLoop(loop: Explained): string {
  const { file, line, state, reason, entries, nativeEntries, nativeMs, jsMs, findings } = loop;
  const times = [
    `${entries} ${entries === 1 ? 'entry' : 'entries'}`,
    ...(nativeEntries > 0 ? [`${nativeMs.toFixed(1)} ms in native code`] : []),
    ...(nativeEntries < entries || jsMs >= 1 ? [`${jsMs.toFixed(1)} ms in JS`] : []),
  ];
  const title = `${printable(path.relative('', file))}:${line}: ${state === 'javascript' ? 'runs as JS' : STATES[state]}`;
  const notes = [
    ...(reason?.split('\n').map(printable) ?? []),
    ...findings.map((finding) => `line ${finding.line}: ${noteFor(finding)}`),
    ...(loop.timeline ? [`timeline: ${printable(loop.timeline)}`] : []),
  ];
  return [`${(state === 'parallel' ? green : yellow)(title)} (${times.join(', ')})`, ...notes].join(
    '\n  ',
  );
}

function saveTimelines(folder: string, records: LoopRecord[]): Explained[] {
  const counts = new Map<string, number>();
  return records.map(({ report, timeline }) => {
    if (timeline === undefined) return report;
    // Files of one name, and Workers, must not write over each other's pictures.
    const stem = `${path.parse(report.file).name}-${report.line}`;
    const count = (counts.get(stem) ?? 0) + 1;
    counts.set(stem, count);
    const file = path.join(folder, `${stem}${count > 1 ? `.${count}` : ''}.svg`);
    fs.writeFileSync(file, timeline);
    return { ...report, timeline: file };
  });
}

function explainProgram(args: Arguments): Report {
  const folder = args.text('trace');
  try {
    if (folder !== undefined) fs.mkdirSync(folder, { recursive: true });
    const { records, status } = observe(args.operands, args.has('json'), folder !== undefined);
    const loops = saveTimelines(folder ?? '', records);
    process.exitCode = status === 0 ? 0 : 1;
    return {
      data: { loops, status },
      text: `\n${loops.map(describeLoop).join('\n\n') || 'No loop under a directive has run.'}`,
    };
  } catch (error) {
    throw withCode(where, `write in ${folder ?? 'a temporary folder'}`, error);
  }
}

function run(args: Arguments): Report {
  const { isCommand, operands } = args;
  if (isCommand && (operands.length > 1 || !/\.[cm]?[jt]s$/i.test(operands.join())))
    return explainProgram(args);
  if (operands.length > 1) throw new UsageError('expected one FILE, or -- and a command');
  if (args.has('trace')) throw new UsageError('--trace needs a program to run, behind --');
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
  summary: 'Show how each parallel region is made safe, in a kernel file or in "-- node app.js"',
  operands: ['FILE | -- COMMAND…'],
  flags: {
    ir: { help: "Print the compiler's IR after each pass" },
    trace: { value: 'DIR', help: "Write a timeline of each of the program's loops there, as SVG" },
  },
  run,
};

// What earlier runs have learnt of a loop in `auto` mode.
import path from 'node:path';
import type { LoopSource } from '../../support/recipes.js';
import type { Rates } from './pace.js';
import { readRecord, stampOf, writeRecord } from './records.js';

export interface History {
  /** The loop's, which changes with its file. */
  key: string;
  /** Its time in JS, over all runs. */
  jsMs: number;
  /** Whether an entry stayed in JS for long enough that native code could have taken it over. */
  needsCountdown: boolean;
  isRefused: boolean;
  /** By the size of an entry. */
  paces: Record<number, Rates>;
  /** Fingerprints of the types and the compiler with which those were measured. */
  types: string[];
  /** What last made native code give an entry back. */
  failure?: string;
}

type Place = Pick<LoopSource, 'key' | 'file' | 'line'>;

/** One record serves a place, so edits to a file leave no others behind. */
const nameOf = ({ file, line }: Place): string => `loop ${file}:${line}`;

export function historyOf(place: Place): History | undefined {
  const history = readRecord(nameOf(place)) as History | undefined;
  return history?.key === place.key ? history : undefined;
}

export function saveHistory(place: Place, history: History): void {
  writeRecord(nameOf(place), history);
}

let compiler: string | undefined;

/** It changes when the C++ compiler may have. To find the very one takes the addon. */
export function compilerStamp(): string {
  if (compiler !== undefined) return compiler;
  const { NODE_OPENMP_CXX = '', CXX = '', PATH = '' } = process.env;
  const names = [...`${NODE_OPENMP_CXX} ${CXX}`.split(' '), 'g++', 'c++', 'clang++', 'cl.exe'];
  const folders = PATH.split(path.delimiter);
  return (compiler = names
    .filter(Boolean)
    .map((name) => name + folders.map((folder) => stampOf(path.resolve(folder, name))).join(''))
    .join());
}

import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { ROOT, output } from './child';

export const fixture = (name) => path.join(ROOT, 'test/fixtures', name);

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

export function scratchFolder(files = {}, prefix = 'case-') {
  return writeFiles(fs.mkdtempSync(path.join(process.env.TEST_SCRATCH, prefix)), files);
}

/** A folder in which `node-openmp` resolves, as in a user's project. */
export function userProject(files = {}) {
  const folder = scratchFolder(files);
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(ROOT, path.join(folder, 'node_modules/node-openmp'));
  return folder;
}

export const COMPILERS = { libgomp: 'g++', libomp: 'clang++-19' };

/** Builds a fixture as a plain OpenMP program, by default on the addon's runtime. */
export async function buildProgram(name, compiler = COMPILERS[omp.runtime().name], flags = []) {
  const program = path.join(scratchFolder(), 'program');
  await output([compiler, '-fopenmp', ...flags, fixture(name), '-o', program]);
  return program;
}

/** A stand-in for the runtime that the addon does not use. A runtime is known by its name. */
export async function otherRuntime() {
  const { name } = omp.runtime();
  const file = { libgomp: 'libomp.so.5', libomp: 'libgomp.so.1' }[name];
  const cwd = scratchFolder({ 'empty.cc': '' });
  await output([COMPILERS[name], '-shared', `-Wl,-soname,${file}`, 'empty.cc', '-o', file], {
    cwd,
  });
  return path.join(cwd, file);
}

/** The text of a file of C++ kernels. `body` starts on line 2. */
export const cpp = (body) => `#include <node_openmp.h>\n${body}\n`;

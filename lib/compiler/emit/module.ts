import path from 'node:path';
import type { ArrayType } from '../../support/arrays.js';
import { cString } from '../../support/text.js';
import type { Analysis } from '../analyse/analyse.js';
import { mayFallOff } from '../analyse/effects.js';
import type { Diagnostics } from '../diagnostics.js';
import {
  type Module,
  type Routine,
  type Variable,
  contains,
  findAll,
  has,
  isArray,
  isConstruct,
} from '../tree.js';
import { Emitter, cppType, elementType, indented } from './emitter.js';
import { doubleLiteral } from './expressions.js';
import { awaitTasksFor, emitInside } from './statements.js';

function signatureOf(emitter: Emitter, routine: Routine): string {
  // A task may outlive the call, so it must be able to hold on to an array.
  const makesTasks = contains(routine.body, (node) => isConstruct(node, 'task'));
  const parameters = routine.parameters.map(
    (parameter) =>
      `${parameter.changes ? '' : 'const '}${cppType(parameter.type, parameter.changes || makesTasks)} ${emitter.name(parameter)}`,
  );
  return `static inline ${cppType(routine.result, true)} ${emitter.name(routine)}(${['const js::Job job', ...parameters].join(', ')})`;
}

function emitRoutine(emitter: Emitter, routine: Routine): string[] {
  const { body } = routine;
  const line = emitter.lineOf(routine);
  const [only, second] = findAll(body, 'construct').filter((node) => has(node, 'parallel'));
  const isCalled = emitter.analysis.effects.isRecursive(routine) || !routine.exported;
  emitter.mainLoop =
    only && !second && !isCalled && body.kind === 'block' && body.body.includes(only)
      ? only
      : undefined;
  return [
    `${signatureOf(emitter, routine)} {`,
    ...(emitter.analysis.effects.isRecursive(routine)
      ? [`const js::Frame frame(job, ${line});`]
      : []),
    ...routine.parameters.flatMap((parameter) => awaitTasksFor(emitter, parameter)),
    ...emitInside(emitter, body),
    ...(mayFallOff(routine)
      ? [
          `job.fail(NODE_OPENMP_FAILED, ${line}, {${cString(`${routine.name} ended without returning a value`)}});`,
        ]
      : []),
    '}',
    '',
  ];
}

/** The function that the addon calls. */
function emitKernel(emitter: Emitter, routine: Routine): string[] {
  const { parameters, result } = routine;
  const name = `${emitter.name(routine)}kernel`;
  const types = parameters.map(({ type }) =>
    isArray(type) ? `node_openmp::span<${elementType(type)}>` : cppType(type, false),
  );
  const args = parameters.map(({ type }, i) =>
    isArray(type) ? `${cppType(type, false)}(a${i})` : `a${i}`,
  );
  return [
    `static ${isArray(result) ? `js::Result<${elementType(result)}>` : cppType(result, false)} ${name}(${['node_openmp::context context', ...types.map((type, i) => `${type} a${i}`)].join(', ')}) {`,
    `const js::Call call(context, ${cString(path.basename(emitter.diagnostics.file))});`,
    `return ${emitter.name(routine)}(${['call.job()', ...args].join(', ')});`,
    '}',
    `NODE_OPENMP_KERNEL_AS(${cString([routine, ...parameters].map((named) => named.name).join(', '))}, ${name});`,
    '',
  ];
}

function emitTable(emitter: Emitter, variable: Variable): string[] {
  const [name, type, values = []] = [
    emitter.name(variable),
    elementType(variable.type as ArrayType),
    variable.table,
  ];
  const elements = [...values, 0].map((value) => `js::to<${type}>(${doubleLiteral(value)})`);
  return [
    `static ${type} ${name}elements[] = {${elements.join(', ')}};`,
    `static const js::View<${type}> ${name}(${name}elements, ${values.length}, nullptr);`,
    '',
  ];
}

export function emitModule(
  { routines, tables }: Module,
  analysis: Analysis,
  diagnostics: Diagnostics,
): string {
  const emitter = new Emitter(analysis, diagnostics);
  for (const named of [...routines, ...tables]) emitter.name(named);
  const written = routines.map((routine) =>
    emitter.inFunction(() => ({
      signature: `${signatureOf(emitter, routine)};`,
      lines: emitRoutine(emitter, routine),
    })),
  );
  return indented([
    '// Translated from TypeScript by node-openmp.',
    '#include <node_openmp_ts/runtime.h>',
    '',
    ...tables.flatMap((table) => emitTable(emitter, table)),
    ...written.map(({ signature }) => signature),
    '',
    ...written.flatMap(({ lines }) => lines),
    ...routines
      .filter(({ exported }) => exported)
      .flatMap((routine) => emitKernel(emitter, routine)),
  ]);
}

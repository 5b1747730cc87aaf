// The analyses by themselves, against plain JS or a naive search.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import '../support/quick-builds';
import { recursiveFunctions, summary } from '../../lib/compiler/analysis/calls';
import { Induction, extentOf } from '../../lib/compiler/analysis/induction';
import { Diagnostics } from '../../lib/compiler/diagnostics';
import { makeNode, numberIn } from '../../lib/compiler/ir/nodes';
import { calleesOf, nodesBelow, reaches, usesIn } from '../../lib/compiler/ir/walk';
import { lowerModule } from '../../lib/compiler/lower/module';
import { promote } from '../../lib/compiler/passes/promote';
import { simplify } from '../../lib/compiler/passes/simplify';
import { translate } from '../../lib/compiler/pipeline';

/** The first loop of `body`, and a domain in which a number is known exactly or not at all. */
function loopIn(body) {
  const module = lowerModule(new Diagnostics('compile'), 'k.ts', `export function f() { ${body} }`);
  for (const pass of [promote, simplify]) pass(module);
  const [root] = module.functions;
  const induction = new Induction(usesIn(root));
  const tripsOf = (loop) => {
    const { distance, stride } = extentOf(induction.counted(loop), domain);
    return Math.max(Math.floor(distance / stride) + 1, 0);
  };
  const domain = {
    constant: (number) => number,
    of: numberIn,
    add: (a, b, sign) => a + sign * b,
    join: (a, b) => (a === b ? a : undefined),
    accumulate: (step, loop) => step * tripsOf(loop),
  };
  const loop = nodesBelow(root).find(({ op }) => op === 'loop');
  const sum = loop.params.find(({ name }) => name === 's');
  return { trips: tripsOf(loop), step: induction.stepOf(sum, domain) };
}

test.each([
  'let i = 0; i < 10; i++',
  'let i = 0; i <= 10; i += 3',
  'let i = -7; 9 > i; i = 4 + i',
  'let i = 10; i > 0; i -= 5',
  'let i = 10; i >= 0; i += -5',
  'let i = 5; i < 5; i++',
  'let i = 0; i >= 3; i--',
])('trip counts and steps multiply out to what JS gives for (%s)', (head) => {
  const inner = `for (${head.replaceAll(/\bi\b/g, 'j')}) s += 2;`;
  const body = `let s = 0; for (${head}) { if (i % 2) s += 3; else s = 4 + s - 1; ${inner} } return s;`;
  const { trips, step } = loopIn(body);
  expect(trips * step).toBe(new Function(body)());
});

test.each(['s += i;', 'if (i % 2) s++;', 's = 1 - s;', 's *= 2;'])(
  '%s has no fixed step',
  (update) => {
    expect(
      loopIn(`let s = 1; for (let i = 0; i < 9; i++) { ${update} } return s;`).step,
    ).toBeUndefined();
  },
);

test('recursion and effect summaries agree with a search of the call graph', () => {
  const graphs = fc.array(fc.tuple(fc.array(fc.nat(), { maxLength: 2 }), fc.nat(4)));
  fc.assert(
    fc.property(graphs, (graph) => {
      const functions = graph.map(() => makeNode('function', 0));
      const callTo = (i) => makeNode('call', 0, { target: functions[i % functions.length] });
      graph.forEach(([callees, kind], i) => {
        functions[i].bodies = [[...callees.map(callTo), makeNode(kind ? 'keep' : 'poll', 0)]];
      });
      const isPoll = ({ op }) => op === 'poll';
      const [recursive, polls] = [recursiveFunctions(functions), summary(isPoll)];
      return functions.every(
        (root, i) =>
          recursive.has(root) === calleesOf(root).has(root) &&
          polls(callTo(i)) === reaches(root, isPoll),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('a helper that is not inlined shows its writes to every array that it is given', () => {
  const { regions } = translate(
    'compile',
    'k.ts',
    `function put(to: Float64Array, at: number) { if (at > 9) put(to, at - 9); to[at] = at; }
    function both(a: Float64Array, b: Float64Array, at: number) {
      if (at > 99) both(a, b, at - 99);
      put(a, at);
      put(b, at);
    }
    export function f(x: Float64Array, y: Float64Array) {
      // #pragma omp parallel for
      for (let i = 0; i < x.length; i++) both(x, y, i);
    }`,
  );
  const watched = regions[0].findings.filter(({ verdict }) => verdict === 'checked');
  expect(watched.map(({ name }) => name)).toEqual(['x', 'y']);
});

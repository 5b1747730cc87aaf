// Dependence and alias tests for arrays that lie inside others, such as rows and the fields of
// objects in a list.
import type { Access } from '../../analysis/accesses.js';
import { rootOf } from '../../analysis/points-to.js';
import type { Builder } from '../../ir/builder.js';
import { MultiMap, required } from '../../ir/collections.js';
import { type Value, arg, constant } from '../../ir/nodes.js';
import { fieldAt } from '../../ir/places.js';
import { BYTES, isNested } from '../../ir/types.js';
import { type Reference, runtimeDependenceTest, strongSivTest } from './dependences.js';
import type { Plan } from './plan.js';

/** The stride for linearising two subscripts. One that is too small only fails the proof. */
const ROW = 2 ** 20;

/**
 * Emits the test that iterations differ in the subscript of one level, or of two that are
 * linearised.
 */
function proofFor(plan: Plan, references: Reference[]): Value {
  const { path } = required(references[0]);
  const above = path.flatMap((_, level) => {
    const loads = references.map((reference) =>
      reference.change ? undefined : reference.path[level],
    );
    if (loads.includes(undefined)) return [];
    return [
      references.map((reference, i): Reference => {
        const node = required(loads[i]);
        return { ...reference, node, site: node, index: plan.indices.of(arg(node, 1)) };
      }),
    ];
  });
  const levels = [...above, references];
  const known = levels.filter((level) => level.every(({ index }) => index));
  const pairs = known.slice(1).map((level, i) =>
    level.map((reference, k) => ({
      ...reference,
      index: reference.index?.plus(required(known[i]?.[k]?.index), ROW),
    })),
  );
  const plain = levels.map((level) => strongSivTest(plan, level)).find(Boolean);
  return (
    plain ??
    [...known, ...pairs].reduce(
      (any, level) => plan.before.op('either', [any, runtimeDependenceTest(plan, level)]),
      constant(false),
    )
  );
}

export function judgeNested(plan: Plan, array: Value, references: Reference[], at: number): void {
  const { before } = plan;
  const [root, depth] = rootOf(array);
  const name = root.name || 'an array';
  const placeOf = ({ node, change }: Reference): unknown =>
    change ? undefined : (fieldAt(node) ?? arg(node, 1).constant);
  const groups = new MultiMap<unknown, Reference>();
  const areFixed = references.every((reference) => placeOf(reference) !== undefined);
  for (const reference of references)
    groups.add(areFixed && (fieldAt(reference.node)?.constant ?? placeOf(reference)), reference);
  const written = groups.entries().filter(([, group]) => group.some(({ writes }) => writes));
  const proof = before.all(written.map(([, group]) => proofFor(plan, group)));
  plan.require(
    proof,
    at,
    name,
    `two iterations may touch the same part of "${name}", and what lies inside other arrays is not checked as the loop runs`,
    'index the outer array by the counter, or keep the numbers in one typed array',
  );
  if (proof.constant === false) return;
  plan.require(
    before.op('isTree', [root], { depth }),
    at,
    name,
    `"${name}" holds one array or object in several places`,
    'make a new one for each place',
  );
  plan.note(at, name, 'proved', 'has parts of its own for each iteration, if none is in it twice');
}

/** Type-based alias analysis: the two access different fields, or hold different types. */
export function areUnlike(a: Access[], b: Access[]): boolean {
  const kindsOf = (references: Access[]): unknown[] =>
    references.map(({ node }) => fieldAt(node) ?? (isNested(arg(node).type) && arg(node).type));
  const kinds = new Set(kindsOf(a));
  return kindsOf(b).every((kind) => !kinds.has(kind));
}

/** As `areApart`, given that some of `accesses` may reach outside their arrays, through `.buffer`. */
export function areApartFor(builder: Builder, a: Value, b: Value, accesses: Access[]): Value {
  const isRecast = (array: Value): boolean =>
    accesses.some((access) => access.array === array && access.change === 'recast');
  if ([a, b].some((array) => array.holder && isRecast(array))) return constant(false);
  const reach = (array: Value): Value =>
    isRecast(array) ? builder.op('extent', [array], { type: BYTES }) : array;
  return areApart(builder, reach(a), reach(b));
}

export function areApart(builder: Builder, a: Value, b: Value): Value {
  const [[first, firstDepth], [second, secondDepth]] = [rootOf(a), rootOf(b)];
  return firstDepth + secondDepth === 0
    ? builder.op('areApart', [a, b])
    : builder.op('areApartBelow', [first, second], {
        depths: [firstDepth, secondDepth],
      });
}

// The inspector of Saltz's inspector-executor scheme: the slice of a loop that computes the subscripts
// in doubt. It runs first, and flags each element. If none is reached twice, the loop needs no
// checkpoint and no marks. Otherwise the watch decides, which also knows iterations and stored values.
import { accessesIn } from '../../analysis/accesses.js';
import { build } from '../../ir/builder.js';
import { MultiMap, required } from '../../ir/collections.js';
import { choiceOf, itemsOf, setItems } from '../../ir/directives.js';
import {
  type Node,
  type Value,
  arg,
  blankOf,
  bodyOf,
  isFinal,
  madeBy,
  makeNode,
  makeValue,
  makerOf,
  receiversOf,
  targetOf,
} from '../../ir/nodes.js';
import { isWrite } from '../../ir/places.js';
import { effectOf, hasTrait } from '../../ir/traits.js';
import { FLAGS } from '../../ir/types.js';
import { clone, contains, inputsOf, nodesIn, rewrite } from '../../ir/walk.js';
import { Plan } from './plan.js';

/** The nodes and values that decide whether `sites` run, and with which subscripts. */
function sliceOf(plan: Plan, body: Node[], sites: MultiMap<Node, Node>): Set<Node | Value> {
  const { region, flow, inside } = plan;
  const { uses } = plan.enclosure;
  const all = new Set(nodesIn(body));
  const slice = new Set<Node | Value>([
    ...sites
      .entries()
      .flatMap(([site, accesses]) => [
        ...flow.ancestors(site, region),
        ...accesses.map((access) => arg(access, 1)),
      ]),
    ...[...all].filter(({ op, target }) => op === 'throw' || target === region),
    ...body.filter(({ op }) => op === 'loop'),
  ]);
  for (const part of slice) {
    const sources: (Node | Value)[] = [];
    if ('op' in part) {
      sources.push(...flow.ancestors(part, region), ...part.bodies.flatMap((one) => one.slice(-1)));
      if (hasTrait(part, 'joins')) sources.push(...uses.get(part));
      else sources.push(...(part.op === 'jump' ? [targetOf(part)] : part.args));
    } else if (inside.has(part)) {
      sources.push(makerOf(part));
      if (hasTrait(part.node, 'joins')) sources.push(...inputsOf(part, uses));
    }
    for (const source of sources) if (source !== region) slice.add(source);
  }
  return slice;
}

/** Whether the slice is cheap, and gives the same before the loop as in it. */
function canRunAhead(plan: Plan, slice: Set<Node | Value>, sites: MultiMap<Node, Node>): boolean {
  const { region, indices, enclosure } = plan;
  const accesses = accessesIn(region, enclosure.uses);
  const written = new Set(accesses.flatMap(({ array, writes }) => (writes ? array : [])));
  const isFit = (node: Node): boolean =>
    node.op === 'loop'
      ? contains(node, (inner) => sites.get(inner).length > 0)
      : ['block', 'if', 'jump', 'throw', 'load', 'peek'].includes(node.op) ||
        ['none', 'checks'].includes(effectOf(node));
  return (
    [...slice].every((part) => !('op' in part) || isFit(part)) &&
    !region.params.slice(indices.levels.length).some((carried) => slice.has(carried)) &&
    !accesses.some(({ site, array }) => slice.has(site) && written.has(array))
  );
}

/** A plan for the inspector, if the loop's marked accesses allow one. */
export function planInspector(plan: Plan): Plan | undefined {
  const { region, marked, inside, flow } = plan;
  const own = nodesIn(bodyOf(region)).filter((node) => marked.has(node));
  const arrays = plan.checkpointed.flatMap(({ value, how }) => (how === 'marked' ? value : []));
  const isPlain = own.length === marked.size && own.every((node) => arrays.includes(arg(node)));
  if (own.length === 0 || !isPlain || plan.exclusive.size > 0) return undefined;
  // Accesses that share a bounds check, as a load and its store do, count as one, at the check.
  const sites = new MultiMap<Node, Node>();
  for (const node of own)
    sites.add((inside.has(arg(node, 1)) && madeBy(arg(node, 1), 'check')) || node, node);
  const last = required(own.at(-1));
  const count = bodyOf(region).indexOf(flow.ancestors(last, region).at(-1) ?? last) + 1;
  const slice = sliceOf(plan, bodyOf(region).slice(0, count), sites);
  if (!canRunAhead(plan, slice, sites)) return undefined;

  const [values, copies] = [new Map<Value, Value>(), new Map<Node, Node>()];
  const params = region.params.slice(0, plan.indices.levels.length);
  const whole = makeNode('region', region.at, { bodies: [bodyOf(region).slice(0, count)] });
  const inspector = clone(Object.assign(whole, { params }), values, copies);
  const originals = new Map(Array.from(copies, ([original, copy]) => [copy, original]));
  const flagged = new Map(arrays.map((array) => [array, makeValue(FLAGS, 'flags')]));
  const setFlags = (site: Node): Node[] =>
    build(site.at, (builder) => {
      for (const [array, flags] of flagged) {
        const accesses = sites.get(site).filter((access) => arg(access) === array);
        const index = accesses[0] && arg(accesses[0], 1);
        if (index)
          builder.act('setFlag', [flags, values.get(index) ?? index, accesses.some(isWrite)]);
      }
    });
  rewrite(inspector, (node) => {
    const original = required(originals.get(node));
    if (node.target === region) {
      Object.assign(node, { target: inspector, args: [] });
    } else if (node.op === 'jump' || node.op === 'loop') {
      const receivers = receiversOf(original.target ?? original);
      node.args = node.args.map((one, i) =>
        slice.has(required(receivers[i])) ? one : blankOf(one.type),
      );
    }
    return [...(slice.has(original) ? [node] : []), ...setFlags(original)];
  });
  const body = bodyOf(inspector);
  if (!body.some(isFinal)) body.push(makeNode('jump', region.at, { target: inspector }));
  const choices = { schedule: 'static', proc_bind: choiceOf(region, 'proc_bind') };
  inspector.directive = { words: ['parallel', 'for'], choices, roles: [] };
  setItems(inspector, itemsOf(region, 'steps'));

  const made = new Plan(inspector, plan.enclosure, plan.before);
  for (const [array, flags] of flagged)
    made.copies.push({
      array: flags,
      open(builder) {
        const copy = builder.op('flagsOf', [array], { type: FLAGS });
        return {
          copy,
          end() {
            builder.act('tally', [copy]);
          },
        };
      },
    });
  return made;
}

// OpenMP's data scoping: decides how each variable gets into a region and out again. Once `promote`
// has run again, the only cells left are those that threads or tasks really share.
import { ControlFlow } from '../analysis/control-flow.js';
import { Builder } from '../ir/builder.js';
import { MultiMap, required } from '../ir/collections.js';
import {
  type Clause,
  type Item,
  has,
  isForking,
  isSharedLoop,
  itemsOf,
  setItems,
} from '../ir/directives.js';
import { type Node, type Value, bodyOf, makeNode, makeValue, resultOf } from '../ir/nodes.js';
import { writtenBy } from '../ir/places.js';
import {
  capturedBy,
  contains,
  definedIn,
  nodesBelow,
  nodesIn,
  reaches,
  rewrite,
  rewriteOutermost,
  substitute,
  usesIn,
} from '../ir/walk.js';
import { type Notes, eachFunction } from './pass.js';

const CARRIED: Clause[] = ['reduction', 'lastprivate', 'firstprivate', 'inferred', 'own'];

const isCell = ({ type }: Value): boolean => type.held !== undefined;

/** The cells from outside that `region` writes, each with the nodes that do. */
function writtenIn(region: Node): Map<Value, Node[]> {
  const [inside, writes] = [definedIn(region), new MultiMap<Value, Node>()];
  for (const node of nodesIn([region]))
    for (const { value } of writtenBy(node))
      if (isCell(value) && !inside.has(value)) writes.add(value, node);
  return new Map(writes.entries());
}

/** Puts what `change` writes in place of each outermost region. `own` are the cells of `owner`. */
function eachRegion(
  owner: Node,
  change: (region: Node, at: Builder, own: Set<Value>) => void,
): void {
  const own = new Set<Value>();
  rewriteOutermost(owner, (node) => {
    if (node.op === 'cell') own.add(resultOf(node));
    if (node.op !== 'region') return undefined;
    const builder = new Builder(node.at);
    change(node, builder, own);
    return builder.nodes;
  });
}

function privatise(owner: Node): void {
  eachRegion(owner, (region, builder, own) => {
    privatise(region);
    const written = writtenIn(region);
    const start = new Builder(region.at);
    const poisoned: Item[] = [];
    const copies = new Map<Value, Value>();
    const items = itemsOf(region).flatMap((item) => {
      const { clause, value: cell, name = '' } = item;
      if (!isCell(cell) || !['private', 'firstprivate', 'shared'].includes(clause)) return item;
      if (clause === 'shared') return written.has(cell) ? item : [];
      const outer = builder.get(cell);
      start.at = item.at;
      const isCarried = clause === 'firstprivate' && isSharedLoop(region) && written.has(cell);
      const first = clause === 'private' ? start.op('poison', [outer], { clause, name }) : outer;
      const copy = (isCarried ? builder : start).cell(first, name);
      copies.set(cell, copy);
      if (written.has(cell) && own.has(cell)) poisoned.push(item);
      return isCarried ? { ...item, value: copy } : [];
    });
    setItems(region, items);
    substitute(bodyOf(region), copies);
    bodyOf(region).unshift(...start.nodes);
    builder.add(region);
    for (const { clause, name = '', value, at } of poisoned) {
      builder.at = at;
      const poison = builder.op('poison', [builder.get(value)], { clause, name, isAfter: true });
      builder.act('set', [value, poison]);
    }
  });
}

class Scoping {
  /** The cells that a task writes while its creator goes on. */
  private readonly results: Set<Value>;
  /** Those by whose address tasks name a dependence. */
  private readonly tokens: Set<Value>;
  private readonly partials = new Set<Value>();

  constructor(
    root: Node,
    private readonly notes: Notes,
  ) {
    const tasks = nodesBelow(root).filter((node) => has(node, 'task'));
    this.results = new Set(tasks.flatMap((task) => [...writtenIn(task).keys()]));
    this.tokens = new Set(
      tasks.flatMap((task) => itemsOf(task, 'in', 'out', 'inout')).map(({ value }) => value),
    );
    this.visit(root);
    rewrite(root, (node) => {
      const waits = (): Node => makeNode('awaitTasks', node.at);
      // Waiting for its own tasks keeps what they share alive, and makes runaway recursion show.
      if (has(node, 'task') && reaches(node, (inner) => has(inner, 'task')))
        bodyOf(node).unshift(waits());
      else if (node.op === 'cell' && this.results.has(resultOf(node))) return [node, waits()];
      return undefined;
    });
  }

  private visit(owner: Node): void {
    eachRegion(owner, (region, builder, own) => {
      // The variable is in memory only while the region runs.
      const spilt = [...writtenIn(region).keys()]
        .filter((cell) => own.has(cell) && !this.results.has(cell) && !this.tokens.has(cell))
        .map((cell) => [cell, builder.cell(builder.get(cell), cell.name)] as const);
      substitute([region], new Map(spilt));
      for (const [cell, copy] of spilt) {
        own.add(copy);
        if (this.partials.has(cell)) this.partials.add(copy);
      }
      if (isSharedLoop(region) || has(region, 'task')) this.snapshot(region, builder);
      this.carry(region, own);
      this.visit(region);
      builder.add(region);
      for (const [cell, copy] of spilt) builder.act('set', [cell, builder.get(copy)]);
    });
  }

  /** What a loop or a task only reads, it reads once, as it starts. */
  private snapshot(region: Node, builder: Builder): void {
    const flow = new ControlFlow(region);
    const isTask = has(region, 'task');
    const written = writtenIn(region);
    const uses = usesIn(region);
    const copies = new Map<Value, Value>();
    for (const cell of capturedBy(bodyOf(region)).filter(isCell)) {
      const users = uses.get(cell).filter((user) => user !== region);
      const isPlain = (node: Node): boolean =>
        node.op === 'get' && !node.flags && (isTask || !flow.isExclusive(node, region));
      if (!written.has(cell) && !(isTask && this.results.has(cell)) && users.every(isPlain))
        copies.set(cell, builder.cell(builder.get(cell), cell.name));
    }
    substitute(bodyOf(region), copies);
  }

  /** The variables that a loop writes with no clause and no protection. */
  private unclaimed(region: Node, own: Set<Value>): Item[] {
    if (!has(region, 'for', 'taskloop')) return [];
    const flow = new ControlFlow(region);
    const named = new Set(region.args);
    return [...writtenIn(region)].flatMap(([cell, nodes]): Item[] => {
      const isOwn = own.has(cell) && !isForking(region);
      const isProtected = (node: Node): boolean =>
        flow.isExclusive(node, region) ||
        flow.isOnOneThread(node) ||
        flow.ancestors(node).some((outer) => has(outer, 'task'));
      if (named.has(cell) || (isOwn ? this.results.has(cell) : nodes.some(isProtected))) return [];
      const { at } = required(nodes[0]);
      return [{ clause: isOwn ? 'own' : 'inferred', value: cell, name: cell.name, at }];
    });
  }

  /** Passes variables through the body as values: in as parameters, and out with the closing jump. */
  private carry(region: Node, own: Set<Value>): void {
    const start = new Builder(region.at);
    const locals: [cell: Value, local: Value][] = [];
    const items = [...itemsOf(region), ...this.unclaimed(region, own)].map((item): Item => {
      const { clause, value: cell } = item;
      if (!isCell(cell) || !CARRIED.includes(clause)) return item;
      const param = makeValue(required(cell.type.held), cell.name, region);
      const local = start.cell(param);
      region.params.push(param);
      locals.push([cell, local]);
      if (clause === 'reduction') this.partials.add(local);
      const isOwn = own.has(cell) && !isForking(region) && clause !== 'firstprivate';
      if (isOwn && clause !== 'own' && !this.partials.has(cell)) {
        const problem = `each thread already has its own "${cell.name}"`;
        this.notes.diagnostics.report(item.at, problem, 'declare it before the parallel region');
      }
      return { ...item, clause: isOwn ? 'own' : clause, isCarried: true };
    });
    setItems(region, items);
    if (locals.length === 0) return;
    substitute(bodyOf(region), new Map(locals));
    bodyOf(region).unshift(...start.nodes);
    rewrite(region, (node) => {
      if (node.op !== 'jump' || node.target !== region) return undefined;
      const end = new Builder(node.at);
      const values = locals.map(([, local]) => end.get(local));
      end.jump(region, values);
      return end.nodes;
    });
  }
}

export const scopeVariables = eachFunction((root, notes) => {
  if (!contains(root, ({ op }) => op === 'region')) return;
  privatise(root);
  new Scoping(root, notes);
});

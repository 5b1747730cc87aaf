// Refuses a missing barrier or taskwait: a task, or a construct with no barrier, may still be running
// when what follows it touches the same memory.
import { accessesIn } from '../analysis/accesses.js';
import { Conflicts } from '../analysis/conflicts.js';
import type { Diagnostics } from '../diagnostics.js';
import { Builder } from '../ir/builder.js';
import { closure } from '../ir/collections.js';
import { choiceOf, has, isCollective, itemsOf, titleOf, valueFor } from '../ir/directives.js';
import { type Node, type Value, bodyOf, isInvalid, makerOf, targetOf } from '../ir/nodes.js';
import { uncheckedIndex } from '../ir/places.js';
import { calleesOf, contains, definedIn, nodesBelow, reaches, rewrite } from '../ir/walk.js';
import { eachFunction } from './pass.js';

export const isUndeferred = (task: Node): boolean => valueFor(task, 'if')?.constant === false;
const hasDepends = (node: Node): boolean =>
  has(node, 'task') && itemsOf(node, 'in', 'out', 'inout').length > 0;

/** Whether the team, or with `forTasks` the thread's tasks, are done by the end of `node`. */
export function isWait(node: Node, forTasks: boolean): boolean {
  if (node.op === 'call')
    return forTasks && reaches(targetOf(node), (inner) => has(inner, 'taskwait'));
  if (isCollective(node)) return choiceOf(node, 'nowait') === undefined;
  return forTasks && (has(node, 'taskwait') || (hasDepends(node) && isUndeferred(node)));
}

/** A thread may wait for another in these. */
const mayBeSignal = (node: Node): boolean =>
  node.op === 'setLock' ||
  node.op === 'testLock' ||
  (node.op === 'loop' &&
    contains(node, (inner) => inner.flags?.atomic === true || has(inner, 'critical')) &&
    !contains(node, ({ op }) => op === 'replace'));

class Waits {
  readonly implied = new Set<Node>();

  constructor(
    private readonly root: Node,
    private readonly conflicts: Conflicts,
    private readonly diagnostics: Diagnostics,
  ) {}

  check(pending: Node): void {
    const { conflicts, diagnostics } = this;
    const { flow } = conflicts;
    const isTask = has(pending, 'task');
    const inside = definedIn(pending);
    const unfinished = conflicts.referencesIn(pending).filter(({ place }) => !inside.has(place));
    const isOnPrimary = (part: Node): boolean => has(part, 'master', 'masked');
    for (const part of this.partsAfter(pending, isTask)) {
      if ((hasDepends(pending) && hasDepends(part)) || (isOnPrimary(pending) && isOnPrimary(part)))
        continue;
      if (isTask) this.implyWait(pending, part);
      for (const later of conflicts.referencesIn(part)) {
        const earlier = unfinished.find(
          (one) => conflicts.race(one, later, this.root) && !conflicts.areAligned(one, later),
        );
        if (earlier === undefined || (flow.isOnOneThread(later.node) && !isTask)) continue;
        const what = `the ${titleOf(pending)} on line ${diagnostics.lineOf(pending.at)}`;
        const problem = `this ${later.writes ? 'writes' : 'reads'} "${later.place.name}" while ${what} may still be ${earlier.writes ? 'writing' : 'reading'} it`;
        const fix = isOnPrimary(pending) ? 'put a barrier after it' : 'remove its nowait';
        diagnostics.report(later.node.at, problem, isTask ? 'put a taskwait after that task' : fix);
        return;
      }
    }
  }

  /**
   * What a task does to an array through a recursive call cannot be told. Before its creator works
   * on that array itself, it waits, which is what the serial program means.
   */
  private implyWait(task: Node, part: Node): void {
    const { uses } = this.conflicts;
    const recurses = (node: Node): boolean =>
      node.op === 'call' && calleesOf(targetOf(node)).has(targetOf(node));
    const written = accessesIn(task, uses)
      .filter(({ writes, site }) => writes && recurses(site))
      .map(({ array }) => array);
    const touches = (node: Node): boolean =>
      (node.op === 'load' || node.op === 'call') &&
      !recurses(node) &&
      node.args.some((value) => written.includes(value));
    if (!has(part, 'task') && (touches(part) || contains(part, touches))) this.implied.add(part);
  }

  /** The statements that can run after `pending`, up to the first wait. */
  private partsAfter(pending: Node, isTask: boolean): Node[] {
    const { flow } = this.conflicts;
    const parts: Node[] = [];
    const ends = (node: Node): boolean => isWait(node, isTask) || mayBeSignal(node);
    const take = (nodes: Node[]): boolean => {
      for (const node of nodes) {
        const holdsWait = node.op !== 'region' && contains(node, ends);
        if (holdsWait || mayBeSignal(node) || (ends(node) && !isCollective(node))) return false;
        parts.push(node);
        if (ends(node)) return false;
      }
      return true;
    };
    let skipsTo: Node | undefined;
    let from = pending;
    for (const parent of flow.ancestors(pending)) {
      const body = bodyOf(parent);
      const index = body.indexOf(from);
      if (!skipsTo && !take(body.slice(index + 1))) break;
      // The next iteration. Only what is the same in each can be compared.
      if (!skipsTo && parent.op === 'loop' && isTask) this.takeAgain(parent, pending, parts);
      skipsTo ??= parent.op === 'block' ? undefined : body.at(-1)?.target;
      if (skipsTo === parent) skipsTo = undefined;
      const endsTasks =
        has(parent, 'parallel', 'task', 'taskgroup', 'taskloop') || isWait(parent, true);
      if (parent.op === 'region' && (!isTask || endsTasks)) break;
      from = parent;
    }
    return parts;
  }

  private takeAgain(loop: Node, task: Node, parts: Node[]): void {
    if (contains(loop, (node) => isWait(node, true) || has(node, 'taskgroup'))) return;
    const body = bodyOf(loop);
    const fresh = definedIn(loop);
    const touched = new Set(this.conflicts.referencesIn(task).map(({ place }) => place));
    const isRepeated = (part: Node): boolean =>
      this.conflicts.referencesIn(part).every(({ node, place }) => {
        if (!touched.has(place) || fresh.has(place)) return !touched.has(place);
        const isElement = place.type.element && node.op !== 'region';
        return !isElement || this.isInvariant(uncheckedIndex(node), part, fresh);
      });
    const index = body.indexOf(task);
    for (const part of body.slice(0, index + 1)) if (isRepeated(part)) parts.push(part);
  }

  /** Whether `value` depends on nothing that the loop round `part` changes. */
  private isInvariant(value: Value, part: Node, fresh: Set<Value>): boolean {
    const own = definedIn(part);
    const inputs = (node: Node): Value[] =>
      [node, ...this.conflicts.uses.get(node)].flatMap(({ args }) => args);
    const sources = closure([value], (one) => (own.has(one) ? inputs(makerOf(one)) : []));
    return [...sources].every((one) => own.has(one) || !fresh.has(one));
  }
}

export const checkWaits = eachFunction((root, { diagnostics }) => {
  const isPending = (node: Node): boolean =>
    has(node, 'task')
      ? !isUndeferred(node)
      : has(node, 'master', 'masked') || choiceOf(node, 'nowait') !== undefined;
  const pending = nodesBelow(root).filter(isPending);
  if (pending.length === 0 || contains(root, isInvalid)) return;
  const waits = new Waits(root, new Conflicts(root), diagnostics);
  for (const node of pending) waits.check(node);
  rewrite(root, (node) => {
    if (!waits.implied.has(node)) return undefined;
    const builder = new Builder(node.at);
    builder.region({ words: ['taskwait'] }, [], [], () => undefined);
    return [...builder.nodes, node];
  });
});

// Work that may still be going on, in a task or in a construct with no barrier, when what follows
// touches the same memory.
import { accessesIn } from '../analysis/accesses.js';
import { type Mention, Overlaps } from '../analysis/conflicts.js';
import type { Diagnostics } from '../diagnostics.js';
import { build } from '../ir/builder.js';
import { choiceOf, has, isCollective, itemsOf, titleOf, valueFor } from '../ir/directives.js';
import { type Node, type Value, bodyOf, targetOf } from '../ir/nodes.js';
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
    private readonly overlaps: Overlaps,
    private readonly diagnostics: Diagnostics,
  ) {}

  check(pending: Node): void {
    const { overlaps, diagnostics } = this;
    const { flow } = overlaps;
    const isTask = has(pending, 'task');
    const inside = definedIn(pending);
    const unfinished = overlaps.mentionsIn(pending).filter(({ place }) => !inside.has(place));
    const isOnPrimary = (part: Node): boolean => has(part, 'master', 'masked');
    for (const part of this.partsAfter(pending, isTask)) {
      if ((hasDepends(pending) && hasDepends(part)) || (isOnPrimary(pending) && isOnPrimary(part)))
        continue;
      if (isTask) this.implyWait(pending, part);
      for (const later of overlaps.mentionsIn(part)) {
        const isGuarded = ({ node }: Mention): boolean => flow.isExclusive(node, this.root);
        const earlier = unfinished.find(
          (one) =>
            overlaps.clash(one, later) &&
            !(isGuarded(one) && isGuarded(later)) &&
            !overlaps.areAligned(one, later),
        );
        if (earlier === undefined || (flow.isOnOneThread(later.node) && !isTask)) continue;
        const what = `the ${titleOf(pending)} on line ${diagnostics.lineOf(pending.at)}`;
        diagnostics.report(
          later.node.at,
          `this ${later.writes ? 'writes' : 'reads'} "${later.place.name}" while ${what} may still be ${earlier.writes ? 'writing' : 'reading'} it`,
          isTask
            ? 'put a taskwait after that task'
            : isOnPrimary(pending)
              ? 'put a barrier after it'
              : 'remove its nowait',
        );
        return;
      }
    }
  }

  /**
   * What a task does to an array through a recursive call cannot be told. Before its creator works
   * on that array itself, it waits, which is what the serial program means.
   */
  private implyWait(task: Node, part: Node): void {
    const { uses } = this.overlaps;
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
    const { flow } = this.overlaps;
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
      if (
        parent.op === 'region' &&
        (!isTask ||
          has(parent, 'parallel', 'task', 'taskgroup', 'taskloop') ||
          isWait(parent, true))
      )
        break;
      from = parent;
    }
    return parts;
  }

  private takeAgain(loop: Node, task: Node, parts: Node[]): void {
    if (contains(loop, (node) => isWait(node, true) || has(node, 'taskgroup'))) return;
    const body = bodyOf(loop);
    const fresh = definedIn(loop);
    const isRepeated = (part: Node): boolean =>
      this.overlaps
        .mentionsIn(part)
        .every(
          ({ node, place }) =>
            (!fresh.has(place) &&
              (!place.type.element ||
                node.op === 'region' ||
                this.isFixedIn(part, uncheckedIndex(node), fresh))) ||
            !this.overlaps.mentionsIn(task).some((one) => one.place === place),
        );
    const index = body.indexOf(task);
    for (const part of body.slice(0, index + 1)) if (isRepeated(part)) parts.push(part);
  }

  /** Whether `value` depends on nothing that the loop round `part` changes. */
  private isFixedIn(part: Node, value: Value, fresh: Set<Value>): boolean {
    const own = definedIn(part);
    const met = new Set([value]);
    for (const one of met) {
      const { node } = one;
      if (fresh.has(one) && !own.has(one)) return false;
      if (own.has(one) && node)
        for (const input of [
          ...node.args,
          ...this.overlaps.uses.get(node).flatMap(({ args }) => args),
        ])
          met.add(input);
    }
    return true;
  }
}

export const checkWaits = eachFunction((root, { diagnostics }) => {
  const isPending = (node: Node): boolean =>
    has(node, 'task')
      ? !isUndeferred(node)
      : has(node, 'master', 'masked') || choiceOf(node, 'nowait') !== undefined;
  const pending = nodesBelow(root).filter(isPending);
  if (pending.length === 0 || contains(root, ({ op }) => op === 'invalid')) return;
  const waits = new Waits(root, new Overlaps(root), diagnostics);
  for (const node of pending) waits.check(node);
  rewrite(root, (node) =>
    waits.implied.has(node)
      ? [
          ...build(node.at, (builder) => {
            builder.region({ words: ['taskwait'] }, [], [], () => undefined);
          }),
          node,
        ]
      : undefined,
  );
});

// The evident mistakes of a team that is synchronised by hand.
import { accessesIn } from '../analysis/accesses.js';
import { type Mention, Overlaps } from '../analysis/conflicts.js';
import { Taint } from '../analysis/taint.js';
import type { Diagnostics } from '../diagnostics.js';
import { has, titleOf } from '../ir/directives.js';
import { type Node, arg, targetOf } from '../ir/nodes.js';
import { isRead, uncheckedIndex } from '../ir/places.js';
import { contains, definedIn, nodesBelow, reaches } from '../ir/walk.js';
import { isWait } from './check-waits.js';
import { eachFunction } from './pass.js';

/** A write that every thread makes to the same element. */
function checkRepeatedWrites(team: Node, { flow, uses }: Overlaps, diagnostics: Diagnostics): void {
  const inside = definedIn(team);
  const asks = (node: Node): boolean =>
    node.op === 'query' ||
    node.op === 'testLock' ||
    node.flags?.atomic === true ||
    node.op === 'region';
  const differs = (node: Node): boolean =>
    asks(node) ||
    (isRead(node) && (inside.has(arg(node)) || flow.isExclusive(node, team))) ||
    (node.op === 'call' && reaches(targetOf(node), asks));
  const byThread = new Taint(team, { gives: differs });
  const accesses = accessesIn(team, uses);
  for (const { node, site, array, writes, guards, isSure } of accesses) {
    const isShared = flow
      .ancestors(site, team)
      .every((outer) => outer.op !== 'region' || has(outer, 'taskgroup'));
    const isAlike =
      node === site
        ? !byThread.affects(site, site.args.slice(0, 2))
        : !byThread.affects(site) && !differs(site);
    if (!writes || guards.length > 0 || !isSure || !isShared || !isAlike) continue;
    const others = accesses.filter((other) => other.array === array && other.node !== node);
    const readsIt = new Taint(team, {
      gives: (one) => others.some((other) => other.site === one),
    });
    const isWrong =
      readsIt.affects(site) ||
      byThread.affects(site) ||
      others.some(
        (other) =>
          other.writes && flow.ancestors(other.site, team).some(({ op }) => op === 'region'),
      ) ||
      (node !== site && others.some((other) => !other.writes));
    const isInLoop = flow.ancestors(site, team).some(({ op }) => op === 'loop');
    diagnostics[isWrong ? 'report' : 'warn'](
      node.at,
      `every thread of the team writes the same elements of "${array.name}"`,
      isInLoop
        ? 'to share the loop out, write "parallel for", or put "for" above it'
        : 'put the write under single',
    );
  }
}

function checkSections(sections: Node, overlaps: Overlaps, diagnostics: Diagnostics): void {
  const { flow } = overlaps;
  const own = nodesBelow(sections).filter(
    (node) =>
      has(node, 'section') && flow.ancestors(node).find(({ op }) => op === 'region') === sections,
  );
  const mentions = own
    .flatMap((section) => overlaps.mentionsIn(section))
    .filter(({ place }) => place.type.element);
  for (const [i, later] of mentions.entries()) {
    const isGuarded = ({ node }: Mention): boolean => flow.isExclusive(node, sections);
    const other = mentions
      .slice(0, i)
      .find(
        (one) =>
          one.part !== later.part &&
          overlaps.clash(one, later) &&
          !(isGuarded(one) && isGuarded(later)),
      );
    if (other === undefined) continue;
    diagnostics.report(
      later.node.at,
      `another section ${other.writes ? 'writes' : 'reads'} this element of "${later.place.name}", on line ${diagnostics.lineOf(other.node.at)}`,
      'give each section elements of its own, or remove the directives',
    );
  }
}

/** Critical blocks of different names do not keep each other out, and nor does atomic. */
function checkGuards(team: Node, overlaps: Overlaps, diagnostics: Diagnostics): void {
  const { flow } = overlaps;
  const inside = definedIn(team);
  const guarded = overlaps
    .mentionsIn(team)
    .filter(({ node, place }) => !inside.has(place) && flow.guardsOf(node, team).length > 0);
  const waits = nodesBelow(team)
    .filter((node) => isWait(node, false))
    .map((node) => flow.of(nodesBelow(node).at(-1) ?? node).position);
  for (const [i, later] of guarded.entries()) {
    const names = flow.guardsOf(later.node, team);
    const other = guarded.slice(0, i).find(({ node, place, writes }) => {
      const isSame =
        place === later.place &&
        (place.type.held !== undefined ||
          (node.op !== 'region' &&
            later.node.op !== 'region' &&
            uncheckedIndex(node) === uncheckedIndex(later.node) &&
            !inside.has(uncheckedIndex(node))));
      const isParted = waits.some(
        (at) => at > flow.of(node).position && at < flow.of(later.node).position,
      );
      return (
        isSame &&
        (writes || later.writes) &&
        !isParted &&
        !flow.guardsOf(node, team).some((name) => names.includes(name))
      );
    });
    if (other === undefined) continue;
    const there = flow.guardsOf(other.node, team).join(' and ');
    diagnostics.report(
      later.node.at,
      `"${later.place.name}" is under ${names.join(' and ')} here, but under ${there} on line ${diagnostics.lineOf(other.node.at)}, and those do not keep each other out`,
      'put both under critical blocks of the same name',
    );
  }
}

export const checkRaces = eachFunction((root, { diagnostics }) => {
  const regions = nodesBelow(root).filter((node) => has(node, 'parallel', 'sections'));
  if (regions.length === 0 || contains(root, ({ op }) => op === 'invalid')) return;
  const overlaps = new Overlaps(root);
  for (const region of regions) {
    if (titleOf(region) === 'parallel') checkRepeatedWrites(region, overlaps, diagnostics);
    if (has(region, 'sections')) checkSections(region, overlaps, diagnostics);
    if (has(region, 'parallel')) checkGuards(region, overlaps, diagnostics);
  }
});

// Refuses the evident data races of a team that is synchronised by hand.
import { type Access, accessesIn } from '../analysis/accesses.js';
import { Conflicts, type Reference } from '../analysis/conflicts.js';
import { Taint } from '../analysis/taint.js';
import type { Diagnostics } from '../diagnostics.js';
import { has, titleOf } from '../ir/directives.js';
import { type Node, type Opcode, arg, isInvalid, targetOf } from '../ir/nodes.js';
import { isRead, uncheckedIndex } from '../ir/places.js';
import { contains, definedIn, nodesBelow, reaches } from '../ir/walk.js';
import { isWait } from './check-waits.js';
import { eachFunction } from './pass.js';

/** A write that every thread makes to the same element. */
function checkUniformWrites(team: Node, { flow, uses }: Conflicts, log: Diagnostics): void {
  const inside = definedIn(team);
  const asks = ({ op, flags }: Node): boolean =>
    op === 'query' || op === 'testLock' || op === 'region' || flags?.atomic === true;
  const differs = (node: Node): boolean =>
    asks(node) ||
    (isRead(node) && (inside.has(arg(node)) || flow.isExclusive(node, team))) ||
    (node.op === 'call' && reaches(targetOf(node), asks));
  const byThread = new Taint(team, { gives: differs });
  const accesses = accessesIn(team, uses);
  for (const { node, site, array, writes, guards, isSure } of accesses) {
    const isShared = flow
      .ancestors(site, team)
      .every((one) => one.op !== 'region' || has(one, 'taskgroup'));
    const isAlike =
      node === site
        ? !byThread.affects(site, site.args.slice(0, 2))
        : !byThread.affects(site) && !differs(site);
    if (!writes || guards.length > 0 || !isSure || !isShared || !isAlike) continue;
    const others = accesses.filter((other) => other.array === array && other.node !== node);
    const isIn = (node: Node, op: Opcode): boolean =>
      flow.ancestors(node, team).some((one) => one.op === op);
    const readsIt = new Taint(team, { gives: (one) => others.some(({ site }) => site === one) });
    const meets = (other: Access): boolean =>
      other.writes ? isIn(other.site, 'region') : node !== site;
    const isWrong = readsIt.affects(site) || byThread.affects(site) || others.some(meets);
    log[isWrong ? 'report' : 'warn'](
      node.at,
      `every thread of the team writes the same elements of "${array.name}"`,
      isIn(site, 'loop')
        ? 'to share the loop out, write "parallel for", or put "for" above it'
        : 'put the write under single',
    );
  }
}

function checkSections(sections: Node, conflicts: Conflicts, diagnostics: Diagnostics): void {
  const { flow } = conflicts;
  const own = nodesBelow(sections).filter(
    (node) =>
      has(node, 'section') && flow.ancestors(node).find(({ op }) => op === 'region') === sections,
  );
  const references = own
    .flatMap((section) => conflicts.referencesIn(section))
    .filter(({ place }) => place.type.element);
  for (const [i, later] of references.entries()) {
    const races = (one: Reference): boolean =>
      one.part !== later.part && conflicts.race(one, later, sections);
    const other = references.slice(0, i).find(races);
    if (other === undefined) continue;
    diagnostics.report(
      later.node.at,
      `another section ${other.writes ? 'writes' : 'reads'} this element of "${later.place.name}", on line ${diagnostics.lineOf(other.node.at)}`,
      'give each section elements of its own, or remove the directives',
    );
  }
}

/** Critical blocks of different names do not keep each other out, and nor does atomic. */
function checkGuards(team: Node, conflicts: Conflicts, diagnostics: Diagnostics): void {
  const { flow } = conflicts;
  const inside = definedIn(team);
  const guarded = conflicts
    .referencesIn(team)
    .filter(({ node, place }) => !inside.has(place) && flow.guardsOf(node, team).length > 0);
  const waits = nodesBelow(team)
    .filter((node) => isWait(node, false))
    .map((node) => flow.of(node).end);
  for (const [i, later] of guarded.entries()) {
    const names = flow.guardsOf(later.node, team);
    const other = guarded.slice(0, i).find(({ node, place, writes }) => {
      if (place !== later.place || !(writes || later.writes)) return false;
      const [a, b] = [node, later.node].map((one) =>
        place.type.held || one.op === 'region' ? undefined : uncheckedIndex(one),
      );
      const isSame =
        place.type.held !== undefined || (a !== undefined && a === b && !inside.has(a));
      const isParted = waits.some(
        (at) => at > flow.of(node).position && at < flow.of(later.node).position,
      );
      return isSame && !isParted && !flow.guardsOf(node, team).some((name) => names.includes(name));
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
  if (regions.length === 0 || contains(root, isInvalid)) return;
  const conflicts = new Conflicts(root);
  for (const region of regions) {
    if (titleOf(region) === 'parallel') checkUniformWrites(region, conflicts, diagnostics);
    if (has(region, 'sections')) checkSections(region, conflicts, diagnostics);
    if (has(region, 'parallel')) checkGuards(region, conflicts, diagnostics);
  }
});

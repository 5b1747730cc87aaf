// The OpenMP directive for each kind of region.
import { required } from '../ir/collections.js';
import { choiceOf, has, itemsOf, titleOf, valueFor } from '../ir/directives.js';
import { type Node, type Value, bodyOf } from '../ir/nodes.js';
import { hasTrait } from '../ir/traits.js';
import { SHARE, STEPS, WATCH } from '../ir/types.js';
import { capturedBy, reaches } from '../ir/walk.js';
import type { Statements } from './statements.js';

const pragma = (...parts: (string | false | undefined)[]): string =>
  ['#pragma omp', ...parts].filter(Boolean).join(' ');

/** An exception must not leave a region. The failure is already on the job by then. */
const catching = (lines: string[]): string[] => [
  'try {',
  ...lines,
  '} catch (const js::Stop&) {',
  '}',
];

function meetsAtCheckpoints(parent: Node): boolean {
  return bodyOf(parent).some(
    (node) =>
      node.op === 'checkpoint' ||
      (node.bodies.length > 0 && !has(node, 'parallel') && meetsAtCheckpoints(node)),
  );
}

class Region {
  private readonly name: (value: Value) => string;

  constructor(
    private readonly statements: Statements,
    private readonly node: Node,
    private readonly body: string[],
  ) {
    this.name = (value) => statements.names.of(value);
  }

  lines(): string[] {
    const { node, body } = this;
    if (has(node, 'parallel')) return this.parallel();
    if (has(node, 'task')) return this.task();
    if (has(node, 'runs')) return this.runs();
    if (has(node, 'taskloop'))
      return this.forking(['taskloop default(shared) grainsize(1)', this.deferral()], (start) =>
        this.blocks([...start, ...catching(body)]),
      );
    if (has(node, 'for'))
      return [
        pragma(
          'for',
          this.schedule(),
          choiceOf(node, 'ordered') !== undefined && 'ordered',
          'nowait',
        ),
        ...this.blocks(catching(body)),
      ];
    const name = choiceOf(node, 'critical');
    return [
      pragma(name ? `critical(ts_${name})` : titleOf(node), has(node, 'single') && 'nowait'),
      '{',
      ...catching(body),
      '}',
    ];
  }

  private given(clause: Parameters<typeof valueFor>[1]): string {
    return this.name(required(valueFor(this.node, clause)));
  }

  /** Each thread gets its own copy of the values, which it can keep in registers. */
  private forking(
    clauses: (string | undefined)[],
    inside: (start: string[]) => string[],
  ): string[] {
    const outer = this.statements.names.fresh('outer');
    const copied = capturedBy(bodyOf(this.node)).filter(
      ({ type, node }) => node !== this.node && ![STEPS, SHARE, WATCH].includes(type),
    );
    return [
      `const js::Job ${outer} = job;`,
      pragma(...clauses, `firstprivate(${[outer, ...copied.map(this.name)].join(', ')})`),
      ...inside([`const js::Job job = ${outer}.on_this_thread();`]),
    ];
  }

  private parallel(): string[] {
    const policy = choiceOf(this.node, 'proc_bind')?.replace('primary', 'master');
    const clauses = [
      'parallel',
      `num_threads(int(${this.given('num_threads')}))`,
      policy && !this.statements.onlyOpenmp2 ? `proc_bind(${policy})` : undefined,
    ];
    const meeting = meetsAtCheckpoints(this.node) && this.statements.names.fresh('meeting');
    const allocates = reaches(this.node, (node) => hasTrait(node, 'allocates'));
    const spares = allocates ? [`js::Spares ${this.statements.names.fresh('spares')};`] : [];
    if (!meeting)
      return this.forking(clauses, (start) => [
        '{',
        ...start,
        ...spares,
        ...catching(this.body),
        '}',
      ]);
    return [
      `js::Meeting ${meeting};`,
      ...this.forking(clauses, (start) => [
        '{',
        ...start,
        ...spares,
        `js::Member member(job, ${meeting});`,
        ...catching(this.body),
        'member.leave();',
        '}',
      ]),
    ];
  }

  /** With one thread a task runs at once, in the order that JS has. */
  private deferral(): string {
    return `if(${valueFor(this.node, 'if') ? `${this.given('if')} && ` : ''}omp_get_num_threads() > 1)`;
  }

  private task(): string[] {
    const depends = itemsOf(this.node, 'in', 'out', 'inout').map(
      ({ clause, value }) => `depend(${clause} : ${this.name(value)}[0])`,
    );
    return this.forking(['task default(shared)', this.deferral(), ...depends], (start) => [
      '{',
      ...start,
      ...catching(this.body),
      '}',
    ]);
  }

  private schedule(): string {
    const { onlyOpenmp2 } = this.statements;
    const asked = required(choiceOf(this.node, 'schedule'));
    // In 2.0 a call cannot choose a schedule, and every schedule is monotonic.
    const kind = onlyOpenmp2 && asked === 'runtime' ? 'static' : asked;
    const modifier =
      onlyOpenmp2 || choiceOf(this.node, 'monotonic') === undefined ? '' : 'monotonic : ';
    return `schedule(${modifier}${kind}${kind === 'runtime' ? '' : `, ${this.given('share')}.chunk`})`;
  }

  private blocks(lines: string[]): string[] {
    const block = this.name(required(this.node.params[0]));
    return [
      `for (int64_t ${block} = 0; ${block} < ${this.given('share')}.blocks; ${block}++) {`,
      ...lines,
      '}',
    ];
  }

  private runs(): string[] {
    const run = this.statements.names.fresh('run');
    const [begin, end] = this.node.params.map(this.name);
    return [
      `for (js::Runs ${run}(job, ${this.given('share')}, ${this.given('block')}); ${run}.next();) {`,
      `const int64_t ${begin} = ${run}.begin, ${end} = ${run}.end;`,
      ...this.body,
      '}',
    ];
  }
}

export function regionLines(statements: Statements, node: Node, body: string[]): string[] {
  return new Region(statements, node, body).lines();
}

// What the passes found out, for `node-openmp explain`.
import type { Diagnostics } from './diagnostics.js';
import { cached } from './ir/collections.js';

export type Verdict =
  /** Worked out with no clause. */
  | 'inferred'
  /** Asked for by a clause. */
  | 'stated'
  | 'proved'
  /** Tested while the loop runs. */
  | 'checked'
  | 'serial'
  /** A number that could not become an integer. */
  | 'double';

export interface Finding {
  line: number;
  name: string;
  verdict: Verdict;
  text: string;
}

export interface RegionReport {
  /** Left out for the file that was asked about. */
  file?: string;
  line: number;
  directive: string;
  state: 'parallel' | 'checked' | 'serial';
  findings: Finding[];
}

type Entry = Pick<RegionReport, 'directive'> & { findings: Map<string, Finding> };

export class Report {
  /** By the offsets of their directives. */
  private readonly directives = new Map<number, Entry>();

  constructor(private readonly diagnostics: Diagnostics) {}

  /** The directives that start a team or share out a loop, in the order of the source. */
  get regions(): RegionReport[] {
    const ordered = [...this.directives].sort(([a], [b]) => a - b);
    return ordered.map(([at, { directive, findings }]) => {
      const all = [...findings.values()].sort((a, b) => a.line - b.line);
      const worst = (['serial', 'checked'] as const).find((one) =>
        all.some(({ verdict }) => verdict === one),
      );
      const { file, firstLine } = this.diagnostics.fileOf(at);
      return {
        ...(firstLine > 1 && { file }),
        line: this.diagnostics.lineOf(at),
        directive,
        state: worst ?? 'parallel',
        findings: all,
      };
    });
  }

  addRegion(at: number, directive: string): void {
    if (!this.directives.has(at)) this.directives.set(at, { directive, findings: new Map() });
  }

  /** It is dropped unless a directive stands at `region`. */
  add(region: number, at: number, name: string, verdict: Verdict, text: string): void {
    const findings = this.directives.get(region)?.findings;
    const key = [name, verdict, text].join();
    const { diagnostics } = this;
    const isElsewhere = diagnostics.fileOf(at) !== diagnostics.fileOf(region);
    const line = diagnostics.lineOf(isElsewhere ? region : at);
    if (findings) cached(findings, key, () => ({ line, name, verdict, text }));
  }
}

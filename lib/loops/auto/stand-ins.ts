// Values that have the types of a sample, for the compiler to look at. Their functions are never called.
import { DATA_VIEW } from '../../marshal/classify.js';
import { ALL_TYPES } from '../../support/arrays.js';
import type { Input, LoopSource } from '../../support/recipes.js';
import { Captured } from '../captured.js';
import type { Variables } from '../closures.js';
import { builtInNamed } from '../identities.js';
import type { Link, Property, Sample, SampleNode } from './sample.js';

export const INCOMPLETE = new Error('the code calls a function that was not sampled');

function blankOf({ kind, length }: SampleNode): object {
  if (kind === 'function') return () => undefined;
  if (kind === 'list') return new Array<unknown>(length ?? 0);
  if (kind === DATA_VIEW) return new DataView(new ArrayBuffer(0));
  const type = ALL_TYPES.find(({ name }) => name === kind);
  return type ? new type.create(0) : {};
}

function valueOf(link: Link, objects: object[]): unknown {
  if (typeof link !== 'object' || link === null) return link;
  if ('node' in link) return objects[link.node];
  if ('number' in link) return Number(link.number);
  if ('bigint' in link) return BigInt(link.bigint);
  if ('builtIn' in link) return builtInNamed(link.builtIn);
  return link.other === 'undefined' ? undefined : Symbol(link.other);
}

export class StandIns extends Captured {
  private readonly objects: object[];
  private readonly nodes = new Map<unknown, SampleNode>();

  constructor(
    source: LoopSource,
    private readonly sample: Sample,
  ) {
    const objects = sample.nodes.map(blankOf);
    super(source, [0, 0, ...sample.captures.map((link) => valueOf(link, objects))]);
    this.objects = objects;
    sample.nodes.forEach((node, i) => {
      const object = objects[i] as object;
      this.nodes.set(object, node);
      for (const [key, part, link] of node.properties)
        Reflect.defineProperty(object, key, {
          [part]: valueOf(link, objects),
          enumerable: true,
          configurable: true,
        });
      const prototype = node.prototype === undefined ? undefined : valueOf(node.prototype, objects);
      if (prototype !== undefined && typeof prototype !== 'symbol')
        Reflect.setPrototypeOf(object, prototype);
    });
  }

  override textOf(value: object): string {
    return this.nodes.get(value)?.text ?? super.textOf(value);
  }

  override variablesOf(closure: object): Variables {
    const { variables } = this.nodes.get(closure) ?? {};
    if (variables === undefined) throw INCOMPLETE;
    return this.tableOf(variables);
  }

  override read(input: Input, owner?: unknown): unknown {
    const math = input.from === 'Math' ? this.tableOf(this.sample.math) : undefined;
    return math?.get(input.name) ?? super.read(input, owner);
  }

  private tableOf(properties: Property[]): Map<string, unknown> {
    return new Map(properties.map(([name, , link]) => [name, valueOf(link, this.objects)]));
  }
}

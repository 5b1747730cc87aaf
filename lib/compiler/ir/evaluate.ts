// Interprets IR that has no directives, by writing it as JS. None of the user's text goes into that.
import { LIMITS } from '../../support/limits.js';
import { cached, required } from './collections.js';
import {
  type Node,
  type Opcode,
  type Value,
  attributesOf,
  bodyOf,
  functionName,
  receiversOf,
  resultOf,
  targetOf,
} from './nodes.js';
import { operationOf } from './operations.js';
import { NUMBER, type Type, isNested } from './types.js';
import { calleesOf, nodesBelow, valuesOf } from './walk.js';

/** An array. One of arrays or of bigints is a plain one. */
type Memory = (Float64Array | Held[]) & { clamps?: boolean; isBuffer?: boolean };
export type Held = Memory | number | boolean | bigint | undefined;

export class Failure extends Error {
  constructor(
    readonly node: Node,
    message: string,
  ) {
    super(message);
  }
}

let identities = 0;

const LONGEST = 8 * LIMITS.tableElements;

const classFor = ({ name }: Type): Float64ArrayConstructor | undefined =>
  name.endsWith('[]') ? undefined : globalThis[name as 'Float64Array'];

function newMemory(type: Type, length: number, clamps?: boolean, isBuffer?: boolean): Memory {
  if (length <= -1 || length > LONGEST)
    throw new Error(`an array cannot have length ${length} here`);
  const Class = classFor(type);
  const array = Class ? new Class(length) : Array<Held>(Math.trunc(length));
  return Object.assign(array, { clamps, isBuffer });
}

function resized(array: Memory, length: number): Memory {
  if (length < 0 || length > LONGEST) throw new Error(`an array cannot have length ${length} here`);
  if (Array.isArray(array)) return Object.assign(array, { length });
  if (array.buffer.byteLength >= 8 * length)
    return new Float64Array(array.buffer, 0, length).fill(0, array.length);
  const grown = new Float64Array(2 * length);
  grown.set(array);
  return grown.subarray(0, length);
}

const withKinds = (
  array: Float64Array | Uint8Array,
  { clamps, isBuffer }: Partial<Memory>,
): unknown => Object.assign(array, { clamps, isBuffer });

/** How to run the operations that have no rule for constants. */
function meaningOf(node: Node): ((...args: never[]) => unknown) | undefined {
  const { op, results } = node;
  const type = results[0]?.type ?? NUMBER;
  const meanings: Partial<Record<Opcode, (...args: never[]) => unknown>> = {
    fromBoolean: Number,
    select: (test: boolean, yes: unknown, no: unknown) => (test ? yes : no),
    // Apart from those of arguments, and from those that a kernel makes.
    identity: () => 2 ** 48 + identities++,
    newArray: (length: number, clamps: boolean, isBuffer: boolean) =>
      newMemory(type, length, clamps, isBuffer),
    copyArray: (array: Float64Array) => withKinds(array.slice(), array),
    resize: resized,
    view: (array: Float64Array, begin: number, length: number) =>
      withKinds(array.subarray(begin, begin + length), array),
    wholeBuffer: (array: Float64Array) => new Uint8Array(array.buffer),
    byteOffset: (array: Float64Array) => array.byteOffset,
    reinterpret({ buffer }: Float64Array, offset: number, length: number, ...flags: boolean[]) {
      const [hasLength, clamps, isBuffer] = flags;
      const Class = required(classFor(type));
      return withKinds(new Class(buffer, offset, hasLength ? length : undefined), {
        clamps,
        isBuffer,
      });
    },
    length: (array: Memory) => array.length,
    clamps: (array: Memory) => array.clamps === true,
    isBuffer: (array: Memory) => array.isBuffer === true,
    areApart: (a: Float64Array, b: Float64Array) => a.buffer !== b.buffer,
    areIdentical: (a: Memory, b: Memory) => a === b,
    check(index: number, length: number) {
      if (Number.isInteger(index) && index >= 0 && index < length) return index;
      throw new Error(`index ${index} is out of range for length ${length}`);
    },
    load: (array: Memory, index: number) => array[index] ?? (type.isBig ? 0n : newMemory(type, 0)),
    store: (array: Memory, index: number, value: number) => (array[index] = value),
    throw() {
      throw new Error(`it throws ${JSON.stringify(attributesOf(node, 'throw').texts.join('…'))}`);
    },
  };
  return meanings[op] ?? operationOf(op)?.foldBig ?? operationOf(op)?.fold;
}

function contentOf({ table, type, constant, big }: Value): Held {
  if (table === undefined) return constant ?? big;
  const { elements, clamps, isBuffer } = table;
  const array = newMemory(type, isNested(type) ? 0 : elements.length, clamps, isBuffer);
  elements.forEach((element, i) => (array[i] = element.constant ?? element.big));
  return array;
}

class Script {
  /** What the text refers to by number. */
  readonly parts: unknown[] = [];
  readonly nodes: Node[] = [];
  private readonly names = new Map<Value | Node, string>();

  name(item: Value | Node): string {
    return cached(this.names, item, () =>
      'op' in item || item.node ? `v${this.names.size}` : this.part(contentOf(item)),
    );
  }

  declarations(root: Node): string {
    const values = valuesOf(nodesBelow(root));
    return `let ${['unused', ...values.map((value) => this.name(value))].join()};`;
  }

  body(nodes: Node[]): string {
    return nodes.map((node) => this.statement(node)).join('\n');
  }

  private part(part: unknown): string {
    return `parts[${this.parts.push(part) - 1}]`;
  }

  private statement(node: Node): string {
    const list = (values: Value[]): string => values.map((value) => this.name(value)).join();
    const assign = (to: Value[]): string =>
      `{${node.args.map((from, i) => `const t${i} = ${this.name(from)};`).join('')}${to.map((one, i) => `${this.name(one)} = t${i};`).join('')}}`;
    const [args, label] = [list(node.args), this.name(node)];
    const here = `here = ${this.nodes.push(node) - 1};`;
    const counted = `${here} if ((steps += ${node.op === 'loop' ? nodesBelow(node).length : 50}) > ${LIMITS.topLevelSteps}) throw new Error('it takes too long, with over ${LIMITS.topLevelSteps} operations');`;
    switch (node.op) {
      case 'block':
        return `${label}: {${this.body(bodyOf(node))}}`;
      case 'loop':
        return `${assign(node.params)} ${label}: for (;;) {${counted} ${this.body(bodyOf(node))}}`;
      case 'if':
        return `if (${args}) {${this.body(bodyOf(node))}}`;
      case 'jump': {
        const target = targetOf(node);
        if (target.op === 'function')
          return functionName(target) === 'top level' ? '' : `return [${args}];`;
        return `${assign(receiversOf(target))} ${target.op === 'loop' ? 'continue' : 'break'} ${this.name(target)};`;
      }
      case 'call':
        return `${counted} [${list(node.results)}] = ${this.name(targetOf(node))}(${args});`;
      case 'cell':
      case 'get':
        return `${this.name(resultOf(node))} = ${args};`;
      case 'set':
        return `${args.replace(',', ' = ')};`;
      default:
        return `${here} ${node.results.length > 0 ? list(node.results) : 'unused'} = ${this.part(meaningOf(node))}(${args});`;
    }
  }
}

/** What `wanted` hold once `root` has run. A cell gives its content. Throws a Failure. */
export function evaluate(root: Node, wanted: Value[]): Held[] {
  const script = new Script();
  identities = 0;
  const callees = [...calleesOf(root)].map(
    (node) =>
      `function ${script.name(node)}(${node.params.map((param) => script.name(param)).join()}) {${script.declarations(node)} ${script.body(bodyOf(node))}}`,
  );
  const text = `let steps = 0, here = 0; ${script.declarations(root)} ${callees.join('\n')}
    try { ${script.body(bodyOf(root))} } catch (error) { fail(here, error); }
    return [${wanted.map((value) => script.name(value)).join()}];`;
  const fail = (here: number, error: Error): never => {
    throw new Failure(script.nodes[here] ?? root, error.message);
  };
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it is many times faster than a walk
  return (new Function('parts', 'fail', text) as (...args: unknown[]) => Held[])(
    script.parts,
    fail,
  );
}

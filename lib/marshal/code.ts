// Writes JS for one signature, so that the engine sees one shape of object at each access.
import vm from 'node:vm';

/** The only way in which users' text, such as the name of a key, gets into the code. */
export const quoted = (text: string): string => JSON.stringify(text);

/** The code names no global, since a program may replace those. */
export class Code {
  private readonly constants = new Map<unknown, string>();
  private readonly functions: string[] = [];
  /** Of the function that is being written. */
  private lines: string[] = [];
  private hoisted = new Map<string, string>();
  private names = 0;

  /** A name for a value of ours. */
  constant(value: unknown): string {
    if (!this.constants.has(value)) this.constants.set(value, this.newName('k'));
    return this.constants.get(value) as string;
  }

  call(callee: (...args: never[]) => unknown, ...args: (string | number | boolean)[]): string {
    return `${this.constant(callee)}(${args.join(', ')})`;
  }

  add(...lines: string[]): void {
    this.lines.push(...lines);
  }

  /** Evaluates `expression` here, into a new variable. */
  assign(expression: string): string {
    const name = this.newName('v');
    this.add(`let ${name} = ${expression};`);
    return name;
  }

  /** Evaluates `expression` once, at the start of the function. */
  hoist(expression: string): string {
    if (!this.hoisted.has(expression)) this.hoisted.set(expression, this.newName('h'));
    return this.hoisted.get(expression) as string;
  }

  block(head: string, body: () => void): void {
    this.add(`${head} {`);
    body();
    this.add('}');
  }

  /** Writes a function at the top level, and gives its name. */
  define(parameters: string, body: () => void): string {
    const { lines, hoisted } = this;
    const name = this.newName('f');
    Object.assign(this, { lines: [], hoisted: new Map() });
    body();
    const head = Array.from(this.hoisted, ([value, own]) => `const ${own} = ${value};`);
    this.functions.push(
      [`const ${name} = (${parameters}) => {`, ...head, ...this.lines, '};'].join('\n'),
    );
    Object.assign(this, { lines, hoisted });
    return name;
  }

  /** Unlike `new Function`, this works where code generation from strings is forbidden. */
  compile(name: string): unknown {
    const text = [
      "'use strict';",
      ...Array.from(this.constants.values(), (own, i) => `const ${own} = constants[${i}];`),
      ...this.functions,
      `return ${name};`,
    ].join('\n');
    const make = vm.compileFunction(text, ['constants']) as (constants: unknown[]) => unknown;
    return make([...this.constants.keys()]);
  }

  private newName(prefix: string): string {
    return prefix + String(this.names++);
  }
}

// SSA construction, like LLVM's mem2reg: cells become values, with a phi on each block and loop that
// sets one. A cell stays if a region writes it from inside, or if its address is taken.
import { required, zip } from '../ir/collections.js';
import { type Node, type Value, arg, bodyOf, makeValue, resultOf, targetOf } from '../ir/nodes.js';
import { eachFunction } from './pass.js';

class Promotion {
  private readonly cells = new Set<Value>();
  /** The cells from outside each node that it sets. */
  private readonly changed = new Map<Node, Value[]>();
  private readonly contents = new Map<Value, Value>();
  private readonly replaced = new Map<Value, Value>();

  constructor(root: Node) {
    this.survey(root);
    root.bodies = [this.convert(bodyOf(root))];
  }

  private survey(parent: Node): Value[] {
    const [set, declared] = [new Set<Value>(), new Set<Value>()];
    for (const node of parent.bodies.flat()) {
      if (node.op === 'cell') [this.cells, declared].forEach((cells) => cells.add(resultOf(node)));
      else if (node.op === 'set') set.add(arg(node));
      else if (node.op !== 'get') for (const value of node.args) this.cells.delete(value);
      if (node.bodies.length > 0) for (const cell of this.survey(node)) set.add(cell);
    }
    const changed = [...set].filter((cell) => !declared.has(cell));
    if (parent.op === 'region') for (const cell of changed) this.cells.delete(cell);
    this.changed.set(parent, changed);
    return changed;
  }

  private changedIn(node: Node): Value[] {
    const changed = node.op === 'function' ? [] : this.changed.get(node);
    return changed?.filter((cell) => this.cells.has(cell)) ?? [];
  }

  private contentsOf(cells: Value[]): Value[] {
    return cells.map((cell) => required(this.contents.get(cell)));
  }

  /** Gives each cell a new value that `owner` makes. */
  private renew(cells: Value[], owner: Node): Value[] {
    for (const cell of cells)
      this.contents.set(cell, makeValue(required(cell.type.held), cell.name, owner));
    return this.contentsOf(cells);
  }

  private convert(body: Node[]): Node[] {
    return body.filter((node) => {
      node.args = node.args.map((value) => this.replaced.get(value) ?? value);
      const cell = node.op === 'cell' ? resultOf(node) : node.args[0];
      if (!cell || !this.cells.has(cell)) {
        this.convertInside(node);
        return true;
      }
      if (node.op === 'get') {
        this.replaced.set(resultOf(node), required(this.contents.get(cell)));
      } else {
        const value = required(node.args.at(-1));
        if (value.node) value.name ||= cell.name;
        this.contents.set(cell, value);
      }
      return false;
    });
  }

  private convertInside(node: Node): void {
    if (node.op === 'jump') node.args.push(...this.contentsOf(this.changedIn(targetOf(node))));
    if (node.bodies.length === 0) return;
    const cells = this.changedIn(node);
    const before = this.contentsOf(cells);
    if (node.op === 'loop') {
      node.args.push(...before);
      node.params.push(...this.renew(cells, node));
    }
    node.bodies = [this.convert(bodyOf(node))];
    if (node.op === 'block') node.results.push(...this.renew(cells, node));
    else for (const [cell, value] of zip(cells, before)) this.contents.set(cell, value);
  }
}

export const promoteFunction = (root: Node): unknown => new Promotion(root);

export const promote = eachFunction(promoteFunction);

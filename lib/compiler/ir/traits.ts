// What passes may ask of an operation without naming it. A new operation joins those that hold for it.
import type { Node, Opcode } from './nodes.js';
import { type Effect, operationOf } from './operations.js';

// prettier-ignore
const TRAITS = {
  /** It reads the cell or the element that its first arguments name. */
  readsPlace: ['get', 'load', 'peek'],
  writesPlace: ['set', 'store', 'replace', 'update'],
  /** Given an array, its second argument is an index that is known to be in range. */
  takesIndex: ['load', 'store', 'replace', 'update', 'mark', 'setFlag', 'view'],
  allocates: ['newArray', 'copyArray', 'resize'],
  /** Its result is another window on the memory of its first argument. */
  aliases: ['view', 'reinterpret', 'wholeBuffer'],
  /** Its result is one of its arguments, or takes over the contents of one. */
  forwards: ['get', 'poison', 'select', 'resize'],
  locks: ['setLock', 'unsetLock', 'testLock'],
  /** Its C++ has a scope or a constructor, so no `goto` may pass it. */
  isScoped: ['region', 'cell', 'buffer', 'steps', 'progression', 'share', 'watch'],
  /** Its body may run many times. */
  repeats: ['loop', 'simdLoop', 'region'],
  /** Its results or its parameters are phis, which the jumps to it supply. */
  joins: ['block', 'loop', 'deoptTarget'],

  /** It takes two arguments of one type. */
  isUniform: ['add', 'subtract', 'multiply', 'divide', 'less', 'atMost', 'equal', 'min', 'max'],
  givesInt32: ['and', 'or', 'xor', 'shiftLeft', 'shiftRight', 'imul', 'toInt32'],
  /** It gives a whole number when it is given whole numbers. */
  keepsWhole: ['add', 'subtract', 'multiply', 'negate', 'min', 'max', 'abs', 'select', 'zeroLike'],
  /** On integers, its result may need more bits than its arguments. */
  grows: ['add', 'subtract', 'multiply'],
  rounds: ['floor', 'ceil', 'round', 'trunc', 'floorDivide', 'truncDivide'],
  /** On integers, it is the machine's division. */
  dividesIntegers: ['remainder', 'floorDivide', 'truncDivide'],
  /** It gives NaN if any argument is NaN. */
  propagatesNaN: ['add', 'subtract', 'multiply', 'divide', 'negate', 'abs', 'sqrt'],
  /** It does the same for an argument of -0 as for 0. */
  ignoresZeroSign: [
    'less', 'atMost', 'equal', 'isTruthy', 'isNaN', 'isFinite', 'isInteger', 'toInt32', 'toByte',
    'abs', 'cos', 'cosh', 'acos', 'exp', 'log', 'log2', 'log10', 'hypot',
    'check', 'load', 'newArray', 'throw', 'counterAt', 'marker',
  ],
  /** It has a second form with no branch or call, for loops that vectorise. */
  hasVectorForm: ['toInt32', 'toByte', 'exp', 'log'],
} satisfies Record<string, Opcode[]>;

export function hasTrait(node: Node | undefined, trait: keyof typeof TRAITS): boolean {
  const members: Opcode[] = TRAITS[trait];
  return node !== undefined && members.includes(node.op);
}

/** Calls and control flow count as `acts`. */
export const effectOf = ({ op }: Node): Effect => operationOf(op)?.effect ?? 'acts';

/** Whether the node itself may unwind the thread. Calls and bodies are not looked into. */
export const mayStop = ({ op }: Node): boolean => operationOf(op)?.stops === true;

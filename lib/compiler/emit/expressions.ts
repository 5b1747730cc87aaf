import type { ArrayType } from '../../support/arrays.js';
import { builtinNamed } from '../builtins.js';
import { COMPARISONS } from '../check/constants.js';
import { type Expression, type Of, type Target, isArray } from '../tree.js';
import { type Emitter, cppType, elementType } from './emitter.js';

/** C++ text, and whether it is an int64_t where JS has a number. */
export interface Code {
  text: string;
  isInteger: boolean;
}

const BITWISE: Partial<Record<string, string>> = {
  '&': 'bit_and',
  '|': 'bit_or',
  '^': 'bit_xor',
  '<<': 'shift_left',
  '>>': 'shift_right',
  '>>>': 'shift_right_unsigned',
};
const plain = (text: string): Code => ({ text, isInteger: false });
const whole = (text: string): Code => ({ text, isInteger: true });

export function doubleLiteral(value: number): string {
  if (Number.isNaN(value)) return 'js::kNaN';
  if (value < 0 || Object.is(value, -0)) return `(-${doubleLiteral(-value)})`;
  return value === Infinity ? 'js::kInfinity' : String(value).replace(/^\d+$/, '$&.0');
}

export function asDouble({ text, isInteger }: Code): string {
  if (!isInteger) return text;
  const [, digits] = /^(?:int64_t\{)?(-?\d+)\}?$/.exec(text) ?? [];
  return digits === undefined ? `double(${bare(text)})` : doubleLiteral(Number(digits));
}

/** Without parentheses around the whole. */
export function bare(text: string): string {
  let depth = 0;
  for (let i = 0; i < text.length - 1; i++) {
    depth += Number(text[i] === '(') - Number(text[i] === ')');
    if (depth === 0 || (depth === 1 && text[i] === ',')) return text;
  }
  return text.startsWith('(') ? text.slice(1, -1) : text;
}

export function convert(code: Code, toInteger: boolean): string {
  return toInteger ? (code.isInteger ? code.text : `int64_t(${code.text})`) : asDouble(code);
}

/** For where a small literal would otherwise stay an int. */
const widened = ({ text, isInteger }: Code): string => (isInteger ? `int64_t(${text})` : text);

export const emitDouble = (emitter: Emitter, node: Expression): string =>
  bare(asDouble(emitValue(emitter, node)));
export const emitBare = (emitter: Emitter, node: Expression): string =>
  bare(emitValue(emitter, node).text);

function operate(operator: string, a: Code, b: Code, givesInteger: boolean): Code {
  const bitwise = BITWISE[operator];
  const areIntegers = a.isInteger && b.isInteger;
  const call = (name: string, x: string, y: string): string =>
    `js::${name}(${bare(x)}, ${bare(y)})`;
  if (bitwise !== undefined) return whole(call(bitwise, a.text, b.text));
  if (areIntegers && (givesInteger || COMPARISONS.has(operator)))
    return { text: `(${a.text} ${operator} ${b.text})`, isInteger: givesInteger };
  if (operator === '%')
    return plain(
      areIntegers
        ? call('remainder_of_integers', a.text, b.text)
        : call('remainder', asDouble(a), asDouble(b)),
    );
  if (operator === '**') return plain(call('pow', asDouble(a), asDouble(b)));
  return plain(`(${asDouble(a)} ${operator} ${asDouble(b)})`);
}

/** C++ evaluates operands in any order and JS from the left, which shows once one has an effect. */
function inOrder(emitter: Emitter, operands: Expression[], use: (codes: Code[]) => Code): Code {
  const codes = operands.map((operand) => emitValue(emitter, operand));
  const varying = operands.filter(({ kind }) => kind !== 'literal');
  if (varying.length < 2 || varying.every((operand) => emitter.analysis.effects.isPure(operand)))
    return use(codes);
  const names = codes.map(() => emitter.fresh('operand'));
  const result = use(codes.map((code, i) => ({ ...code, text: names[i] ?? '' })));
  const steps = codes.map(({ text }, i) => `const auto ${names[i] ?? ''} = ${bare(text)};`);
  return { ...result, text: `[&] { ${steps.join(' ')} return ${bare(result.text)}; }()` };
}

/** The variable or the element itself, as C++ stores it. */
export function emitPlace(emitter: Emitter, node: Target): string {
  if (node.kind === 'read') return emitter.name(node.variable);
  const index = emitValue(emitter, node.index);
  const array = emitter.name(node.array);
  if (emitter.facts.inBounds.has(node)) return `${array}[${bare(index.text)}]`;
  const checked = `${array}.${index.isInteger ? 'at' : 'at_number'}(${bare(index.text)}, job, ${emitter.lineOf(node)})`;
  return emitter.stopping(checked);
}

export function loaded(emitter: Emitter, node: Target, place: string): Code {
  if (node.kind === 'read') return { text: place, isInteger: emitter.isInteger(node.variable) };
  const type = elementType(node.array.type as ArrayType);
  if (type === 'double') return plain(place);
  return type === 'float' ? plain(`double(${place})`) : whole(`int64_t(${place})`);
}

/** `value` as the target stores it. */
export function stored(emitter: Emitter, node: Target, value: Code): string {
  if (node.kind === 'read') return bare(convert(value, emitter.isInteger(node.variable)));
  const type = elementType(node.array.type as ArrayType);
  return type === 'double' ? bare(asDouble(value)) : `js::to<${type}>(${bare(value.text)})`;
}

export function combine(emitter: Emitter, node: Of<'assign'>, old: Code, value: Code): Code {
  return node.operator === undefined
    ? value
    : operate(
        node.operator,
        old,
        value,
        emitter.intervalOf({ ...node, givesOld: false }) !== undefined,
      );
}

function emitAssignment(emitter: Emitter, node: Of<'assign'>, isUsed: boolean): Code {
  const { target, operator } = node;
  const { effects } = emitter.analysis;
  const place = emitPlace(emitter, target);
  const value = emitValue(emitter, node.value);
  const isSimple =
    !isUsed &&
    (target.kind === 'read'
      ? !operator || effects.isPure(node.value)
      : effects.isPure(target) && effects.isPure(node.value));
  if (isSimple) {
    const old = loaded(emitter, target, place);
    const isDouble = old.text === place && !old.isInteger;
    if (operator && isDouble && ['+', '-', '*', '/'].includes(operator))
      return plain(`${place} ${operator}= ${bare(asDouble(value))}`);
    return plain(`${place} = ${stored(emitter, target, combine(emitter, node, old, value))}`);
  }
  const [slot, before, after] = [
    emitter.fresh('slot'),
    emitter.fresh('old'),
    emitter.fresh('result'),
  ];
  const old = loaded(emitter, target, slot);
  const result = combine(emitter, node, { ...old, text: before }, value);
  const steps = [
    `auto& ${slot} = ${place};`,
    ...(operator ? [`const auto ${before} = ${old.text};`] : []),
    `const auto ${after} = ${bare(result.text)};`,
    `${slot} = ${stored(emitter, target, { ...result, text: after })};`,
  ];
  const given = node.givesOld ? { ...old, text: before } : { ...result, text: after };
  return { ...given, text: `[&] { ${steps.join(' ')} return ${widened(given)}; }()` };
}

/** For an expression whose value nobody uses. */
export function emitEffect(emitter: Emitter, node: Expression): string {
  if (node.kind === 'sequence')
    return `${emitEffect(emitter, node.left)}, ${emitEffect(emitter, node.right)}`;
  if (node.kind === 'assign') return emitAssignment(emitter, node, false).text;
  return node.type === 'void' ? emitBare(emitter, node) : `(void)(${emitBare(emitter, node)})`;
}

function emitBuiltin(emitter: Emitter, node: Of<'builtin'>): Code {
  const { cpp, uses, result } = builtinNamed(node.name);
  const isInteger = emitter.intervalOf(node) !== undefined;
  return inOrder(emitter, node.args, (codes) => {
    const args = codes.map((code) => bare(isInteger ? code.text : asDouble(code)));
    if (uses === 'job')
      return plain(
        emitter.stopping(`${cpp}(${['job', emitter.lineOf(node), ...args].join(', ')})`),
      );
    const call = `${isInteger && /m(in|ax)$/.test(cpp) ? `${cpp}_of_integers` : cpp}(${args.join(', ')})`;
    if (!cpp.startsWith('omp_')) return { text: call, isInteger };
    return { text: `${isInteger ? 'int64_t' : cppType(result, false)}(${call})`, isInteger };
  });
}

function emitUnary(emitter: Emitter, node: Of<'unary'>, isInteger: boolean): Code {
  const operand = emitValue(emitter, node.operand);
  switch (node.operator) {
    case '-':
      return { text: `(-${convert(operand, isInteger)})`, isInteger };
    case '~':
      return whole(`js::bit_not(${bare(operand.text)})`);
    case '!':
      return plain(`!${operand.text}`);
    case 'toBoolean':
      return plain(
        operand.isInteger ? `(${operand.text} != 0)` : `js::is_truthy(${bare(operand.text)})`,
      );
    case 'toNumber':
      return whole(`int64_t(${bare(operand.text)})`);
  }
}

function emitLogical(emitter: Emitter, { left, right, operator, type }: Of<'logical'>): Code {
  const [a, b] = [asDouble(emitValue(emitter, left)), asDouble(emitValue(emitter, right))];
  if (type === 'boolean') return plain(`(${a} ${operator} ${b})`);
  const held = emitter.fresh('operand');
  return plain(
    `[&] { const double ${held} = ${a}; return js::is_truthy(${held}) ? ${operator === '&&' ? `${b} : ${held}` : `${held} : ${b}`}; }()`,
  );
}

function emitCreate(emitter: Emitter, node: Of<'create'>): Code {
  const start = `js::${node.listed ? 'array_of' : 'new_array'}<${elementType(node.type as ArrayType)}>(job, ${emitter.lineOf(node)}`;
  // A braced list is evaluated in order.
  const args = node.args.map((item) => emitDouble(emitter, item)).join(', ');
  return plain(emitter.stopping(node.listed ? `${start}, {${args}})` : `${start}, ${args})`));
}

export function emitValue(emitter: Emitter, node: Expression): Code {
  const snapshot = emitter.facts.snapshots.get(node);
  if (snapshot !== undefined) return whole(snapshot);
  const isInteger = emitter.intervalOf(node) !== undefined;
  switch (node.kind) {
    case 'literal':
      if (typeof node.value === 'boolean') return plain(String(node.value));
      // A bare C++ integer is 32 bits wide.
      return isInteger
        ? whole(
            node.value >= 0 && node.value < 2 ** 15 ? String(node.value) : `int64_t{${node.value}}`,
          )
        : plain(doubleLiteral(node.value));
    case 'read':
    case 'element':
      return loaded(emitter, node, emitPlace(emitter, node));
    case 'length':
      return whole(`${emitter.name(node.array)}.length`);
    case 'unary':
      return emitUnary(emitter, node, isInteger);
    case 'binary':
      return inOrder(emitter, [node.left, node.right], ([a, b]) =>
        operate(node.operator, a as Code, b as Code, isInteger),
      );
    case 'logical':
      return emitLogical(emitter, node);
    case 'conditional': {
      const test = emitValue(emitter, node.test).text;
      const [yes, no] = [node.yes, node.no].map((side) => {
        const text = convert(emitValue(emitter, side), isInteger);
        return isArray(node.type)
          ? `${cppType(node.type, true)}(${text})`
          : isInteger
            ? `int64_t(${text})`
            : text;
      });
      return { text: `(${test} ? ${yes ?? ''} : ${no ?? ''})`, isInteger };
    }
    case 'assign':
      return emitAssignment(emitter, node, true);
    case 'sequence':
      return {
        text: `(${emitEffect(emitter, node.left)}, ${widened(emitValue(emitter, node.right))})`,
        isInteger,
      };
    case 'call':
      if (emitter.analysis.effects.mayStop({ ...node, args: [] })) emitter.stopping('');
      return inOrder(emitter, node.args, (codes) =>
        plain(
          `${emitter.name(node.routine)}(${['job', ...codes.map((code) => bare(asDouble(code)))].join(', ')})`,
        ),
      );
    case 'builtin':
      return emitBuiltin(emitter, node);
    case 'create':
      return emitCreate(emitter, node);
  }
}

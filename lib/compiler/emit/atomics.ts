import { atomicAccess } from '../analyse/nesting.js';
import { isSame } from '../analyse/reductions.js';
import { type Expression, type Of, type Statement, contains, findAll } from '../tree.js';
import type { Emitter } from './emitter.js';
import {
  type Code,
  asDouble,
  bare,
  combine,
  convert,
  emitPlace,
  emitValue,
  loaded,
  stored,
} from './expressions.js';

/** `x = x + e` and `x = e * x` as `x += e` and `x *= e`. */
function asUpdate(node: Of<'assign'>): Of<'assign'> {
  const { target, value } = node;
  if (node.operator !== undefined || value.kind !== 'binary' || value.type !== 'number')
    return node;
  if (isSame(value.left, target)) return { ...node, operator: value.operator, value: value.right };
  return isSame(value.right, target) && '+*&|^'.includes(value.operator)
    ? { ...node, operator: value.operator, value: value.left }
    : node;
}

/** An update that C++ does as JS would, or undefined. */
function asPragma(
  emitter: Emitter,
  { target, operator }: Of<'assign'>,
  slot: string,
  operand: Code,
): string | undefined {
  if (operator === undefined) return undefined;
  if (!loaded(emitter, target, slot).isInteger)
    return ['+', '-', '*', '/'].includes(operator)
      ? `${slot} ${operator}= ${asDouble(operand)};`
      : undefined;
  const isClamped =
    target.kind === 'element' &&
    typeof target.array.type === 'object' &&
    target.array.type.name.includes('Clamped');
  return !isClamped && operand.isInteger && ['+', '-', '&', '|', '^'].includes(operator)
    ? `js::as_unsigned(${slot}) ${operator}= uint32_t(${operand.text});`
    : undefined;
}

/** Copies `node` with `replacement` for each part that is written like `target`. */
function substituted(node: Expression, target: Expression, replacement: Expression): Expression {
  if (isSame(node, target)) return replacement;
  const swap = (part: Expression): Expression => substituted(part, target, replacement);
  if (node.kind === 'binary' || node.kind === 'logical')
    return { ...node, left: swap(node.left), right: swap(node.right) };
  if (node.kind === 'unary') return { ...node, operand: swap(node.operand) };
  if (node.kind === 'conditional')
    return { ...node, test: swap(node.test), yes: swap(node.yes), no: swap(node.no) };
  return node.kind === 'builtin' ? { ...node, args: node.args.map(swap) } : node;
}

/** The lines that do the access, and its value if that is wanted. */
function emitAccess(
  emitter: Emitter,
  access: Of<'assign' | 'read' | 'element'>,
  wantsValue: boolean,
): [string[], Code] {
  const slot = emitter.fresh('slot');
  const target = access.kind === 'assign' ? access.target : access;
  const lines = [`auto& ${slot} = ${emitPlace(emitter, target)};`];
  if (access.kind !== 'assign') return [lines, loaded(emitter, target, `js::atomic_read(${slot})`)];

  const update = asUpdate(access);
  const [seen, before] = [emitter.fresh('seen'), emitter.fresh('old')];
  let operand: Code;
  if (contains(update.value, (node) => isSame(node, target))) {
    // Such as x = Math.max(x, e), which is worked out again at each try.
    const variable = { name: 'current', type: target.type, at: target.at, changes: false };
    const value = substituted(update.value, target, {
      kind: 'read',
      at: target.at,
      type: target.type,
      variable,
    });
    if (
      contains(value, (node) => isSame(node, target)) ||
      !emitter.analysis.effects.isPure(value)
    ) {
      throw emitter.diagnostics.error(
        access.at,
        'this update cannot be made atomic',
        'use critical',
      );
    }
    const code = emitValue(emitter, value);
    operand = {
      ...code,
      text: `[&](auto ${emitter.name(variable)}) { return ${code.text}; }(${asDouble(loaded(emitter, target, seen))})`,
    };
  } else {
    const code = emitValue(emitter, update.value);
    operand = { ...code, text: emitter.fresh('operand') };
    lines.push(`const auto ${operand.text} = ${bare(code.text)};`);
    const pragma = wantsValue ? undefined : asPragma(emitter, update, slot, operand);
    if (pragma !== undefined) return [[...lines, '#pragma omp atomic', pragma], operand];
  }
  const resultFrom = (old: string): Code =>
    combine(emitter, update, loaded(emitter, target, old), operand);
  const change = `js::atomic_update(${slot}, [&]([[maybe_unused]] auto ${seen}) { return ${stored(emitter, target, resultFrom(seen))}; });`;
  if (!wantsValue) return [[...lines, change], operand];
  return [
    [
      ...lines,
      `const auto ${before} = ${change}`,
      `[[maybe_unused]] const auto ${seen} = ${before};`,
    ],
    access.givesOld ? loaded(emitter, target, before) : resultFrom(before),
  ];
}

export function emitAtomic(emitter: Emitter, node: Of<'construct'>): string[] {
  const body = node.body as Statement;
  const access = atomicAccess(node) as Of<'assign' | 'read' | 'element'>;
  const receiver = findAll(body, 'assign').find(({ value }) => value === access)?.target;
  const [lines, value] = emitAccess(
    emitter,
    access,
    body.kind === 'declare' || receiver !== undefined,
  );
  if (body.kind === 'declare') {
    const { variable } = body;
    return [
      ...lines,
      `${emitter.typeOf(variable)} ${emitter.name(variable)} = ${bare(convert(value, emitter.isInteger(variable)))};`,
    ];
  }
  return [
    '{',
    ...lines,
    ...(receiver ? [`${emitPlace(emitter, receiver)} = ${stored(emitter, receiver, value)};`] : []),
    '}',
  ];
}

// The C++ expression for each operation, over the helpers in binding/include/node_openmp_ts.
import { cString } from '../../support/text.js';
import { required } from '../ir/collections.js';
import type { Reducer } from '../ir/directives.js';
import { type Node, type Opcode, attributesOf, resultOf, targetOf } from '../ir/nodes.js';
import { hasTrait, mayStop } from '../ir/traits.js';
import { NUMBER } from '../ir/types.js';
import { type Names, cppType } from './names.js';

/**
 * An operation that is not here or in `templateOf` calls the helper of its own name: `floorDivide`
 * is `js::floor_divide($*)`. If it may stop, `$job` comes first.
 *
 * `$0` is an argument, `$*` all of them, and `$3*` those from the fourth on. `$T` is the result's
 * type, `$E` that of its elements, `$job` the job and the line, and `$id` a fresh name.
 */
const TEMPLATES: Partial<Record<Opcode, string>> = {
  add: '$0 + $1',
  subtract: '$0 - $1',
  multiply: '$0 * $1',
  divide: '$0 / $1',
  negate: '-$0',
  zeroLike: '$0 == 0 ? $0 : 0',
  and: '$0 & $1',
  or: '$0 | $1',
  xor: '$0 ^ $1',
  shiftRight: '$0 >> ($1 & 31)',
  shiftUnsigned: '$T(uint32_t($0) >> ($1 & 31))',
  fromBoolean: '$0',
  distance: '$1 > $0 ? $1 - $0 : 0',
  highBits: 'js::double_bits($0, 32)',
  lowBits: 'js::double_bits($0, 0)',
  less: '$0 < $1',
  atMost: '$0 <= $1',
  equal: '$0 == $1',
  not: '!$0',
  both: '$0 & $1',
  either: '$0 | $1',
  isNaN: '$0 != $0',
  select: '$0 ? $1 : $2',
  convert: 'js::convert<$T>($0)',
  lesser: '$0 < $1 ? $0 : $1',
  greater: '$0 > $1 ? $0 : $1',
  saturate: 'js::saturate<$T>($*)',
  masked: '-$T($0) & $1',

  newArray: 'js::new_array<$E>($job, $*)',
  reinterpret: 'js::reinterpret<$E>($job, $*)',
  extent: 'js::extent(job, $0)',
  identity: 'job.new_identity()',
  buffer: 'js::Buffer<$E, int($0)>()',
  length: '$0.length',
  clamps: '$0.clamps',
  isBuffer: '$0.is_buffer',
  load: '$0[$1]',
  peek: 'js::element_or_blank($*)',
  cell: '$0',
  get: '*$0',
  set: '*$0 = $1',

  progression: 'js::Steps($job, $*)',
  trips: 'double($0.count)',
  counterAt: '$0.at($1)',
  scratch: 'js::scratch(job, $*)',
  copyBack: 'js::copy_back(job, $*)',
  checkpoint: 'member.checkpoint($line)',
  taskwait: 'js::await_tasks()',
  awaitTasks: 'const js::AwaitTasks $id',
  poll: 'job.poll()',
  frame: 'const js::Frame $id($job)',
  keep: '',

  neverMeet: 'js::never_meet({$*})',
  watch: 'js::Watch($job, $0, $1, $2, {$3*})',
  startInspection: '$0.start_inspection($1)',
  endInspection: '$0.end_inspection()',
  flagsOf: 'job.call->watch->flags_of($0.data, $0.length)',
  setFlag: '$0.set($1, $2)',
  tally: 'job.call->watch->tally($0)',
  startWatch: '$0.start($1, $2)',
  endWatch: '$0.end($1, $2)',
  marks: '$0.marks()',
  isMarking: 'js::is_marking(job)',
  startIterations: 'job.iteration = int64_t($0)',
  nextIteration: 'job.iteration++',
  watchCopy: 'const js::WatchedCopy $id(job, $*)',
  giveUp: 'js::give_up(job)',
  endSaving: 'job.call->undo->end_saving($job)',
  forgoRerun: 'job.call->can_rerun = false',
  noteTeam: 'job.call->was_parallel = $0',
  wasParallel: 'job.call->was_parallel',
};

const COMPARISONS = { '<': 'kBelow', '<=': 'kAtMost', '>': 'kAbove', '>=': 'kAtLeast' };
// prettier-ignore
const REDUCERS: Partial<Record<Reducer, string>> = {
  '+': 'Add', '*': 'Multiply', min: 'Min', max: 'Max', '&': 'And', '|': 'Or', '^': 'Xor',
};

const enumerator = (word: string): string => `js::k${word.charAt(0).toUpperCase()}${word.slice(1)}`;
/** A string literal within a template. */
const quoted = (text: string): string => cString(text).replaceAll('$', () => '$$');

function templateOf(node: Node): string {
  const { op, flags } = node;
  if (flags?.atomic && op !== 'replace' && op !== 'update')
    return `js::atomic_${hasTrait(node, 'readsPlace') ? 'read' : 'write'}($*)`;
  switch (op) {
    case 'throw': {
      const { error, texts } = attributesOf(node, op);
      const values = node.args.map(({ type }, i) =>
        type === NUMBER ? `$${i}` : `js::spelt($${i})`,
      );
      const parts = texts.flatMap((text, i) => [quoted(text), ...values.slice(i, i + 1)]);
      return `job.fail(NODE_OPENMP_${error === 'RangeError' ? 'OUT_OF_RANGE' : 'FAILED'}, $line, {${parts.join(', ')}})`;
    }
    case 'warn':
      return `job.call->warn(${quoted(attributesOf(node, op).message)})`;
    case 'update':
      return `js::atomic_${attributesOf(node, op).subtracts ? 'subtract' : 'add'}($*)`;
    case 'query':
      return `${attributesOf(node, op).routine}()`;
    case 'newLocks':
      return `js::${attributesOf(node, op).routine}($job${node.args.length > 0 ? ', $*' : ''})`;
    case 'steps':
      return `js::Steps($job, $0, js::${COMPARISONS[attributesOf(node, op).comparison]}, $1, $2)`;
    case 'share': {
      const { schedule, manner } = attributesOf(node, op);
      return `js::Share($job, $*, ${enumerator(schedule)}, ${enumerator(manner)})`;
    }
    case 'partial':
    case 'merge':
      return `js::${op}<js::${required(REDUCERS[attributesOf(node, op).reducer])}>(job, $*)`;
    case 'cover': {
      const { how, name } = attributesOf(node, op);
      return `$0.cover($1, ${enumerator(how)}, ${quoted(name)})`;
    }
    case 'mark': {
      const { writes, isGuarded } = attributesOf(node, op);
      return `js::mark($job, js::k${isGuarded ? 'Guarded' : ''}${writes ? 'Write' : 'Read'}, $*)`;
    }
    case 'areApartBelow':
      return `js::are_apart_below<${attributesOf(node, op).depths.join(', ')}>($*)`;
    case 'isTree':
      return `js::is_tree<${attributesOf(node, op).depth}>($0)`;
    case 'isCallers':
      return `js::is_callers(js::erased($0), ${attributesOf(node, op).depth})`;
    case 'save': {
      const { depth, isRecast } = attributesOf(node, op);
      return `job.call->undo->save($job, js::erased($0), ${depth}, ${isRecast}, $1)`;
    }
    default: {
      const helper = op.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
      const args = [...(mayStop(node) ? ['$job'] : []), ...(node.args.length > 0 ? ['$*'] : [])];
      return TEMPLATES[op] ?? `js::${flags?.inLanes ? 'lanes::' : ''}${helper}(${args.join(', ')})`;
    }
  }
}

export function expressionFor(node: Node, names: Names, line: number): string {
  const args = node.args.map((value) => names.of(value));
  if (node.op === 'call')
    return `${names.ofFunction(targetOf(node))}(${['job', ...args].join(', ')})`;
  return templateOf(node).replace(/\$(\d*\*|\d+|[TE$]|job|line|id)/g, (_, key: string) => {
    if (key.endsWith('*')) return args.slice(Number(key.slice(0, -1))).join(', ');
    if (key === 'T') return cppType(resultOf(node).type);
    if (key === 'E') return cppType(required(resultOf(node).type.element));
    if (key === 'id') return names.fresh(node.op);
    return { $: '$', job: `job, ${line}`, line: String(line) }[key] ?? required(args[Number(key)]);
  });
}

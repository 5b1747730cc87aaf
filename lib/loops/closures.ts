// The variables that a function closes over, from an inspector session inside this process.
import type inspector from 'node:inspector';

const KEY = '$nodeOpenmpClosure';
const GROUP = 'node-openmp';
/** The last scope is the global object. */
const KEEP_SCOPES = `function (holder) { holder.scopes = Array.from(this, (scope) => scope.object).slice(0, -1); }`;

interface Holder {
  closure?: object;
  scopes?: Record<string, unknown>[];
}

interface Answer {
  result: { objectId?: string };
  internalProperties?: { name: string; value?: { objectId?: string } }[];
}

const holder: Holder = {};
let open: { session: inspector.Session; holderId: string | undefined } | undefined;

/** In the same thread, the answer comes before the call returns. */
function ask(session: inspector.Session, method: string, params: object): Answer {
  let outcome: [Error | null, object?] | undefined;
  session.post(`Runtime.${method}`, params, (...given) => (outcome = given));
  if (!outcome?.[1]) throw outcome?.[0] ?? new Error('the inspector does not answer');
  return outcome[1] as Answer;
}

function connect(): NonNullable<typeof open> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- some builds of Node lack it
  const session = new (require('node:inspector') as typeof inspector).Session();
  session.connect();
  Reflect.set(globalThis, KEY, holder);
  try {
    return { session, holderId: ask(session, 'evaluate', { expression: KEY }).result.objectId };
  } finally {
    Reflect.deleteProperty(globalThis, KEY);
  }
}

export interface Variables {
  has(name: string): boolean;
  get(name: string): unknown;
}

/** As they are now. */
export function variablesOf(closure: object): Variables {
  const { session, holderId } = (open ??= connect());
  Object.assign(holder, { closure, scopes: [] });
  try {
    const { objectId } = ask(session, 'callFunctionOn', {
      objectId: holderId,
      functionDeclaration: 'function () { return this.closure; }',
      objectGroup: GROUP,
    }).result;
    const { internalProperties } = ask(session, 'getProperties', { objectId, ownProperties: true });
    const list = internalProperties?.find(({ name }) => name === '[[Scopes]]')?.value?.objectId;
    if (list !== undefined)
      ask(session, 'callFunctionOn', {
        objectId: list,
        functionDeclaration: KEEP_SCOPES,
        arguments: [{ objectId: holderId }],
      });
    const { scopes = [] } = holder;
    const scopeOf = (name: string): Record<string, unknown> | undefined =>
      scopes.find((scope) => Object.hasOwn(scope, name));
    return { has: (name) => scopeOf(name) !== undefined, get: (name) => scopeOf(name)?.[name] };
  } finally {
    holder.closure = holder.scopes = undefined;
    ask(session, 'releaseObjectGroup', { objectGroup: GROUP });
  }
}

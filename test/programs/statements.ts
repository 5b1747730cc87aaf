// Any JS at all under directives, with blanks and comments between its tokens. Few of these could be compiled.
import { dice } from './program';

// prettier-ignore
const GAPS = ['', '', '', '', '', '', ' ', '\n', '/* ) ; { */', '// ( for ; \n', '\t', '/*\n*/', '\u2028', '/* 𝒳 */'];
// prettier-ignore
const DIRECTIVES = [
  '\n// #pragma omp parallel for\n', '\n//#pragma omp simd\n', '/* #pragma omp parallel for */',
  '\n/**\n * Words.\n * #pragma omp parallel for\n */\n', '\n// #pragma omp parallel\n',
  '\n// #pragma omp parallel for \\\n// reduction(+:s) schedule(dynamic, n)\n// a remark\n',
  '\n// #pragma omp parallel for private(missing) if(s\n', '/*! #pragma omp parallel for collapse(2) */ ',
];

/** `~` marks a place for a gap. */
export function generate(seed, coverage) {
  const { random, pick, oneOf, sometimes, several } = dice(seed, coverage);
  let names = 0;

  const value = ({ variables }) => {
    const name = pick(variables);
    // prettier-ignore
    return pick([name, name, 's++', `s += ${name}`, `\`${'${'}${name}}\``, `/[)}]/.test(${name})`, 'this.#p++', `this.#m(~${name})`, `this?.#p`, `list.push(${name}) && list.pop()`, `typeof missing`, `(later.push(() => ${name}), 0)`, `({ ${name} }).${name}`, 'arguments.length', `#p in this`, `this.#m\`x\``]);
  };

  function head(i, outer) {
    const bound = pick([
      'n',
      '3',
      '(~n~)',
      'list.length',
      'Math.min(n, 4)',
      '(log("test"), 3)',
      'this.#n',
    ]);
    const list = pick([
      'list',
      '(~list~)',
      '[5, 6]',
      '"ab"',
      'new Set(list)',
      'items()',
      'Int8Array.of(1, 2)',
      '(0, list)',
      'list.keys()',
      '(list).values(~)',
      '[, 1]',
    ]);
    const kind = pick(['let', 'let', 'var']);
    return oneOf(
      () => `for~(~${kind} ${i}~=~0~;~${i}~<~${bound}~;~${i}++~)`,
      () => `for~(~${kind} ${i} = (~0~)~;~(~${i} < ${bound}~)~;~(~++${i}~)~)`,
      () => `for (${kind} ${i} = 3, { k${i} = () => ${i} } = {};~${i}--~;~log(k${i}()))`,
      () => (outer.push(i), `for~(~(~${i} = 0~)~;~${i} < ${bound};~${i} += 1)`),
      () => (outer.push(i), `for~(~;~${i}++ < ${bound}~;~)`),
      () => `for~(~${pick(['const', 'let', 'var'])} ${i} ~of ~${list}~)`,
      () => `for (const~[~${i} = 9~,~]~of~list.entries()~)`,
      () => (
        outer.push(i),
        `for (~${pick([i, `(${i})`, `{ length: ${i} = 1 }`])} ~of ${list.replace('[,', '[0,')})`
      ),
      () => `for (const ${i} in list)`,
      () => (outer.push(i), `while~(${i}++ < 2)`),
    );
  }

  function loop(scope, depth) {
    const i = `i${names++}`;
    const label = sometimes(0.4, () => `l${i}`);
    const inner = {
      ...scope,
      variables: [...scope.variables, i],
      labels: [...scope.labels, label],
      isInLoop: true,
    };
    const directive = sometimes(0.85, () => pick(DIRECTIVES));
    const title = label && `${label}~:~`;
    return `${pick([directive + title, directive + title, title + directive])}${head(i, scope.outer)}~ ${statement(inner, depth + 1)}`;
  }

  function statement(scope, depth) {
    const end = pick([';', ';', '\n', '~;']);
    const simple = () => `log(~${value(scope)})${end}`;
    if (depth > 3) return simple();
    const next = () => statement(scope, depth + 1);
    const test = `${pick(scope.variables)} ${pick(['>', '==', '<'])} ${pick([0, 1, 2])}`;
    const jump = scope.isInLoop
      ? `${pick(['break', 'continue'])} ${pick(['', ...scope.labels])}`
      : 'return 1';
    return oneOf(
      simple,
      () => loop(scope, depth),
      () => loop(scope, depth),
      () => `${sometimes(0.15, () => DIRECTIVES[4])}{~${several(3, next).join('')}~}`,
      () => `if (${test}) ${next()}${sometimes(0.5, () => `else ${next()}`)}`,
      () => `if (${test}) ${pick([jump, jump, jump, 'return s', 'null.x'])}${end}`,
      () =>
        `try { ${next()} } ${pick(['catch (e) { log(e.message) }', 'finally { log("finally") }'])}`,
      () => `switch (${pick(scope.variables)}) { case 1: ${next()} default: ${next()} }`,
      () =>
        `{ let s = 7; function own() { return s++ } ${statement({ ...scope, variables: [...scope.variables, 'own'] }, depth + 1).replaceAll(/\bown\b(?= [<>=])/g, 'own()')} }`,
      () => (scope.pause ? `log(${scope.pause} ${pick(scope.variables)})${end}` : ';'),
    );
  }

  const [kind, pause, call] = pick([
    ['', '', 'log(a.run(3))'],
    ['async', 'await', 'log(await a.run(3))'],
    ['*', 'yield', 'log(...a.run(3))'],
  ]);
  const scope = { variables: ['n', 's'], labels: [], outer: [], pause };
  const body = several(2, () => loop(scope, 0)).join('');
  const text = `class A { #p = 1; #n = 2; #m(x) { return this.#p + x } ${kind} run(n) {
    let ${['s', ...scope.outer].map((name) => `${name} = 0`).join()}; later.push(() => [${['s', ...scope.outer]}, this.#p]);
    ${body} } }
    const [a, list, later] = [new A(), [1, 2, 3], []];
    function* items() { try { yield 1; yield 2; } finally { log('closed'); } }
    (async () => { try { ${call} } finally { log(later.map((f) => f())) } })()`;
  const gapped = text.replaceAll('~', () => pick(GAPS));
  return random() < 0.2 ? gapped.replaceAll('\n', '\r\n') : gapped;
}

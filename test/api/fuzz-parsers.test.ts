import { expect, test } from 'vitest';
import { parseSchedule } from '../../lib/runtime/settings/schedule';
import { resolvePlaces } from '../../lib/topology/places';
import { translate } from '../support/built';
import { seeded } from '../support/data';

const machine = {
  cores: [[0], [1], [2], [3]],
  sockets: [],
  numaDomains: [],
  llCaches: [],
  allowed: [0, 1, 2, 3],
};
const NUMBERS = '0 1 2 3 -1 65535 2000000000 99999999999999999999';
const directive = (text) =>
  `export function f(a: Float64Array, n: number) { let s = 0;\n// #pragma omp ${text}\nfor (let i = 0; i < n; i++) a[i] = 1; }`;

test.each([
  [
    'places',
    `{ } { } , , : : ! ( ) cores threads {0} {0:2} ${NUMBERS}`,
    '',
    (text) => resolvePlaces('', '', text, machine),
  ],
  [
    'schedules',
    `static dynamic guided auto monotonic nonmonotonic : , , ${NUMBERS}`,
    '',
    (text) => parseSchedule('', '', text),
  ],
  [
    'directives',
    `parallel parallel parallel for for for simd task single atomic critical ordered nowait ( ) , : \\ + s a n collapse(2) private(s) reduction(+:s) schedule( dynamic num_threads( if( depend(in: ${NUMBERS}`,
    ' ',
    (text) => translate('', '', directive(text)),
  ],
])('the parser of %s gives a result or a coded error', (_, words, joint, parse) => {
  const [random, tokens] = [seeded(13), words.split(' ')];
  const texts = Array.from({ length: 4000 }, () =>
    Array.from(
      { length: 1 + Math.floor(random() ** 2 * 9) },
      () => tokens[Math.floor(random() * tokens.length)],
    ).join(joint),
  );
  const outcomes = new Set();
  for (const text of new Set(texts)) {
    try {
      parse(text);
      outcomes.add('result');
    } catch (error) {
      outcomes.add(/^ERR_OMP_/.test(error.code) ? 'coded' : `${text}: ${error.stack}`);
    }
  }
  expect([...outcomes].sort()).toEqual(['coded', 'result']);
});

// Each message about sharing, and the same kernel with the message's fix applied.
import { expect, test } from 'vitest';
import { COLUMNS, EACH, ROWS, compileCases, translated } from '../support/cases';
import '../support/quick-builds';

const FIB = (wait) => `let r = 0; @parallel@ { @single@ r = $fib(12); } return r; §
  function $fib(n: number): number { if (n < 2) return n; let a = 0, b = 0;
    @task@ a = $fib(n - 1); @task@ b = $fib(n - 2); ${wait} return a + b; }`;
const alone = (body) => `@parallel@ { @single@ { ${body} } }`;

// The message with its fix, and a kernel in which «before|after» is the change.
// prettier-ignore
const CASES = [
  [/reads the "s" that an earlier iteration wrote.*remove the directive/s, `let s = 1; «@parallel for@|» ${EACH} { s = (s * 7) % 101; y[i] = s; }`],
  [/reads the "at".*work "at" out from the counter/s, `let at = 0; @parallel for@ ${ROWS} { «at += i|at = (i * (i + 1)) / 2»; y[at] = i; }`],
  [/reads the "all".*its full length before the loop/s, `const all: number[] = «[]|new Array(n).fill(0)»; @parallel for@ ${ROWS} «all.push(2 * i)|all[i] = 2 * i»; return all[3];`],
  [/iteration just after writes.*read from a copy of "x"/s, `const old = new Float64Array(x.length); ${EACH} old[i] = x[i]; @parallel for@ ${ROWS} x[i] = «x|old»[i + 1];`],
  [/iteration just before writes.*move it to an inner loop/s, `«@parallel for@|» for (let i = 1; i < n; i++) «|@parallel for@» ${COLUMNS} x[i * n + j] += x[(i - 1) * n + j];`],
  [/an element of "k".*remove the directive/s, `«@parallel for@|» ${ROWS} y[i] = $bell(k); § function $bell(s: Int32Array): number { return $next(s) + $next(s); }
    function $next(s: Int32Array): number { s[0] = Math.imul(s[0], 69069) + 1; return s[0]; }`],
  [/"seed" carries a value.*declare "seed" inside the loop/s, `«let seed = 1; @parallel for firstprivate(seed)@|@parallel for@» ${EACH} { «seed += 3|const seed = 4 + 3 * i»; y[i] = seed; }`],
  [/"s" carries a value.*remove the directive/s, `@parallel@ { «|@single@» { let s = 0; «@for@|» ${EACH} { s += x[i]; y[i] = s; } } }`],
  [/reads "t" with no guard.*remove the guard/s, `let t = 0; @parallel for@ ${EACH} { «@critical@|» t = x[i] - 1; y[i] = t * t; }`],
  [/order in which threads get to "at".*"ordered" on the loop/s, `let at = 0; @parallel for «|ordered»@ ${ROWS} if (x[i] > 50) { @«critical|ordered»@ y[at++] = i; }`],
  [/order in which threads get to "h"/, `let h = 0; @parallel for «|ordered»@ ${ROWS} { @«critical|ordered»@ h = (h * 31 + x[i]) | 0; } return h;`],
  [/only one thread's part.*only as s \+= /s, `let s = 0; @parallel for reduction(+: s)@ ${EACH} { s += x[i]; «y[i] = s;|» } return s;`],
  [/private\(s\) has no value.*out of the clause/s, `let s = 0; @parallel for «private(s)|»@ ${EACH} { s += 2; y[i] = s; }`],
  [/private\(t\) is read afterwards.*out of the clause/s, `let t = 0; @parallel for «private(t)|»@ ${EACH} { t = x[i]; y[i] = t; } return t;`],
  [/"s" is shared.*out of any shared clause/s, `let s = 0; @parallel for «shared(s)|»@ ${EACH} s += x[i]; return s;`],
  [/would not copy the elements.*inside the region/s, `«const t = new Float64Array(1); @parallel for firstprivate(t)@|@parallel for@» ${EACH} { «|const t = new Float64Array(1);» t[0] = x[i]; y[i] = t[0]; }`],
  [/already has its own "s".*before the parallel region/s, `«|let s = 0;» @parallel@ { «let s = 0;|» @for reduction(+: s)@ ${EACH} s += x[i]; @single@ y[0] = s; }`],
  [/bound or step may change.*constants above the loop/s, `«|const end = k[1];» @parallel for@ for (let i = 2; i < «k[1]|end»; i++) k[i] = 0;`],
  [/truncated or clamped.*integer with \| 0/s, `@parallel for reduction(+: k)@ ${EACH} k[0] += «x[i] / 2|(x[i] / 2) | 0»;`],
  [/may touch the same element of "y".*"parallel for" of its own/s, `«@parallel@ { @for@|{ @parallel for@» ${EACH} y[(i * 7) % x.length] = i; }`],
  [/every thread of the team writes.*write "parallel for"/s, `@parallel «|for»@ ${EACH} y[i] += 1;`],
  [/every thread of the team writes.*put "for" above it/s, `@parallel@ { «|@for@» ${EACH} y[i] += 1; }`],
  [/every thread of the team writes.*under single/s, `@parallel@ { «|@single@» y[0] += 1; }`],
  [/"s" is shared.*under single/s, `let s = 0; @parallel@ { «|@single@» s++; } return s;`],
  [/"s" is shared.*each section a variable/s, `let s = 0«|, t = 0»; @parallel sections@ { @section@ s++; @section@ «s|t»--; } return s«| + t»;`],
  [/"s" is shared.*taskwait after the task/s, `let s = 0; ${alone(`${ROWS} { @task@ s += x[i]; «|@taskwait@» }`)} return s;`],
  [/reads "y" while the for on line \d+ may still be writing.*remove its nowait/s, `@parallel@ { @for «nowait|»@ ${ROWS} y[i] = i; @single@ x[0] = y[9] + 1; }`],
  [/reads "t" while the master.*barrier after it/s, `let t = 0; @parallel@ { @master@ t = n; «|@barrier@» @for@ ${ROWS} y[i] = t; }`],
  [/reads "a" while the task.*taskwait/s, FIB('«|@taskwait@»')],
  [/writes "x" while the task on line \d+ may still be reading.*taskwait/s, alone('@task@ y[0] = x[1]; «|@taskwait@» x[1] = 0;')],
  [/another section writes this element.*elements of its own/s, `@parallel sections@ { @section@ y[0] = 1; @section@ y[«0|1»] = 2; }`],
  [/under critical\(b\) here, but under critical\(a\).*same name/s, `let s = 0; @parallel for@ ${EACH} { @critical(a)@ s += x[i]; @critical(«b|a»)@ s -= 1; } return s;`],
  [/every thread sets or reads its own "s".*under single/s, `let s = 0; @parallel «reduction(+: s)|»@ { «|@single@» s = n; } return s;`],
  [/would run serially.*write "parallel for"/s, `@«|parallel »for@ ${EACH} y[i] = i;`],
  [/would run serially.*under parallel and single/s, `«{|@parallel@ { @single@» @task@ y[0] = 1; }`],
  [/deadlocks.*remove the inner directive/s, `let s = 0; @parallel for@ ${EACH} { @critical@ { «@critical@|» s++; } } return s;`],
  [/needs a loop with the ordered clause.*add "ordered"/s, `@parallel for «|ordered»@ ${ROWS} { @ordered@ y[0] = y[0] / 2 + i; }`],
  [/not vectorised.*drop simd/s, `@parallel for «simd|»@ ${EACH} y[i] = x[k[i]];`],
];

const SOUND = {
  'an undeferred task': `let v = 0; ${alone(`${ROWS} { @task if(false)@ v++; }`)} return v;`,
  'an outer reduction of inner ones': `let total = 0; @parallel for reduction(+: total)@ ${ROWS} { let part = 0;
    @parallel for reduction(+: part)@ ${COLUMNS} part += x[i + j]; total += part; } return total;`,
  'a team that assigns its reduction from inner ones': `let total = 0, a = 0, b = 0; @parallel reduction(+: total)@ {
    @for reduction(+: a)@ ${ROWS} a += x[i]; @for reduction(+: b)@ ${ROWS} b += i; @single@ total = a + b; } return total;`,
  'tasks in the order of their dependences': `let v = 0, w = 0; ${alone('@task depend(out: v)@ v = n; @task depend(in: v)@ w = v + 1;')} return w;`,
  'a task group': `let v = 0; ${alone('@taskgroup@ { @task@ v = n; } y[0] = v;')}`,
  'static loops of one shape with no wait': `@parallel@ { @for schedule(static) nowait@ ${ROWS} y[i] = i; @for schedule(static)@ ${ROWS} x[i] = y[i] + 1; }`,
  'a barrier after nowait': `@parallel@ { @for nowait@ ${ROWS} y[i] = i; @barrier@ @single@ x[0] = y[9]; }`,
  'sections on different elements': `@parallel sections@ { @section@ ${ROWS} y[i] = 1; @section@ ${ROWS} y[n + i] = 2; }`,
  'critical blocks of different names on different variables': `let a = 0, b = 0; @parallel for@ ${ROWS} { @critical(a)@ a += i; @critical(b)@ b += 2; } return a * b;`,
  'a sum by hand': `let s = 0; @parallel@ { let own = 0; @for nowait@ ${EACH} own += x[i]; @atomic@ s += own; } return s;`,
  'a maximum that is tested twice': `let best = 0; @parallel for@ ${EACH} if (x[i] > best) { @critical@ if (x[i] > best) best = x[i]; } return best;`,
  'a queue of work': `let next = 0; @parallel for@ ${ROWS} { @atomic capture@ const mine = next++; y[mine] = x[mine]; }`,
  'a temporary inside critical': `let t = 0; @parallel for@ ${ROWS} { @critical@ { t = x[i]; y[i] = t * t; } }`,
  'a histogram under critical': `@parallel for@ ${EACH} { @critical@ y[k[i]] += x[i]; }`,
};

const version = (body, side) => body.replace(/«([^|]*)\|([^»]*)»/g, side);
const check = await compileCases([
  ...CASES.map(([, body]) => version(body, '$2')),
  ...Object.values(SOUND),
]);

function messagesOf(body) {
  try {
    return translated(body).warnings.join('\n');
  } catch (error) {
    expect(error.code).toBe('ERR_OMP_COMPILE');
    return error.message;
  }
}

test.each(CASES)('%s', async (message, body) => {
  expect(messagesOf(version(body, '$1'))).toMatch(message);
  expect((await check(version(body, '$2'))).warnings).toEqual([]);
});

test.each(Object.entries(SOUND))('%s is taken with no message', async (_, body) => {
  expect((await check(body)).warnings).toEqual([]);
});

// A program with no directive must not be able to tell that the loader is there.
import { describe, expect, test } from 'vitest';
import { run } from '../support/child';
import { REGISTER, folderWith, nodes } from './project';

const FILES = {
  'package.json': '{}',
  'empty.cjs': '',
  'count.cjs': 'exports.count = globalThis.count = (globalThis.count ?? 0) + 1;',
  'data.json': '{ "a": 1 }',
  'note.txt': 'a note',
  'one.mjs': 'export const one = 1;',
  'detected.js': 'export const detected = 1;',

  'cache.cjs': `require('./count.cjs'); delete require.cache[require.resolve('./count.cjs')];
    console.log(require('./count.cjs').count, Object.keys(require).sort().join(), require.resolve.paths('a').length > 0);
    console.log(require.main === module, module.parent === null, module.children.length, this === exports);`,
  'extensions.cjs': `require.extensions['.txt'] = (module, file) => { module.exports = require('fs').readFileSync(file, 'utf8'); };
    console.log(require('./note.txt'), require('./note'), require('./data'));`,
  'patched.cjs': `const Module = require('module'); const load = Module._load;
    Module._load = (name, ...rest) => (name === 'mock' ? 'mocked' : load(name, ...rest));
    console.log(require('mock'));
    try { require('absent'); } catch (error) { console.log(error.code); }`,
  'imports-commonjs.mjs': `import './cache.cjs'; import './extensions.cjs'; import './patched.cjs';
    import { count } from './count.cjs'; console.log(count);`,
  'formats.mjs': `import data from './data.json' with { type: 'json' }; import { sep } from 'node:path';
    import { two } from 'data:text/javascript,export const two = 2'; import { one } from './one.mjs?a#b';
    import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);
    console.log(data, sep, one, two, require('./data.json') === data, import.meta.resolve('./one.mjs').slice(-8));
    for (const name of ['./absent.mjs', './note.txt', './detected.js'])
      console.log(await import(name).then(Object.keys, (error) => error.code));`,
  'requires-module.cjs': `console.log(require('./one.mjs').one, require('./detected.js').detected, Object.keys(require('./middle.mjs')));
    import('./one.mjs').then(({ one }) => console.log(one));`,
  'middle.mjs': `export { count } from './count.cjs'; import './cache.cjs'; export { one } from './one.mjs';`,
  'worker.cjs': `new (require('worker_threads').Worker)('./imports-commonjs.mjs');`,
  'fork.cjs': `require('child_process').fork('./cache.cjs');`,
  'throws.mjs': `process.on('uncaughtException', (error) => { console.log(error.message); process.exitCode = 3; });
    await import('./broken.cjs');`,
  'broken.cjs': `throw new Error('broken');`,

  'typed.ts': `import { count } from './count.cjs'; import './cache.cjs'; const n: number = count; console.log(n);`,
  'typed.mts': `import { count } from './count.cjs'; import './cache.cjs'; const n: number = count; console.log(n);`,
  'typed.cts': `const n: number = require('./count.cjs').count; console.log(n, typeof require.cache);`,

  'hook.mjs': `export const load = (url, context, next) =>
    url.endsWith('.txt') ? { format: 'module', source: 'export default 7', shortCircuit: true } : next(url, context);`,
  'hooked.mjs': `import note from './note.txt'; import { count } from './count.cjs'; import './inner.cjs'; console.log(note, count);`,
  'inner.cjs': `console.log(require('./data.json'), require('./count.cjs'), require('path').sep);`,
  'async-hooks.mjs': `import Module from 'node:module'; Module.register('./hook.mjs', import.meta.url);`,
  'sync-hooks.mjs': `import Module from 'node:module'; import { load } from './hook.mjs';
    if (Module.registerHooks) Module.registerHooks({ load }); else await import('./async-hooks.mjs');`,
  'late-hooks.mjs': `await import('./sync-hooks.mjs'); await import('./hooked.mjs');`,
};

/** Node's arguments. A * stands for the loader's, which otherwise come first. */
const COMMANDS = [
  'cache.cjs',
  'extensions.cjs',
  'patched.cjs',
  'imports-commonjs.mjs',
  'formats.mjs',
  'requires-module.cjs',
  'worker.cjs',
  'fork.cjs',
  'throws.mjs',
  '-p require("./count.cjs").count',
  'typed.mts',
  'typed.cts',
  'late-hooks.mjs',
  ...['ts', 'mts', 'cts'].flatMap((ending) => [
    `--import tsx typed.${ending}`,
    `--import tsx * typed.${ending}`,
  ]),
  'node_modules/tsx/dist/cli.mjs * typed.ts',
  ...['async', 'sync'].flatMap((kind) => [
    `--import ./${kind}-hooks.mjs hooked.mjs`,
    `--import ./${kind}-hooks.mjs * hooked.mjs`,
  ]),
];

const cwd = folderWith(FILES);

describe.each(nodes)('Node %s', (_, node) => {
  async function outcome(command, flags) {
    const words = (command.includes('*') ? command : `* ${command}`).split(' ');
    const args = words.flatMap((word) => (word === '*' ? flags : word));
    const { status, stdout, stderr } = await run([node, ...args], { cwd });
    // Stacks show the loader's frames, and warnings the process's id. Node warns of a module's type
    // from its thread for hooks, and loses that if the program ends first.
    return {
      status,
      stdout,
      problems: stderr.match(/\w*(Error|Warning)\b(?!: Module type of).*/g),
    };
  }

  test.each(COMMANDS)('%s', async (command) => {
    // Any `--import` changes how Node loads the first file, so the comparison is with an empty one.
    for (const flag of command.includes('*') ? ['--import'] : ['--import', '--require']) {
      const plain = await outcome(command, [flag, './empty.cjs']);
      expect(await outcome(command, [flag, REGISTER[1]]), flag).toEqual(plain);
    }
  });
});

// Builds the addon from source, unless one that loads is already there. It needs only CMake and a
// C++ compiler with OpenMP. NODE_OPENMP_CMAKE_FLAGS holds further arguments for CMake.
'use strict';
const { spawnSync } = require('node:child_process');
const os = require('node:os');
const path = require('node:path');

const root = path.join(__dirname, '..');

/** @returns {boolean} */
function loads() {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(G?OMP|KMP)_/.test(name)),
  );
  return (
    spawnSync(process.execPath, ['-e', 'require(process.argv[1]).runtime()', root], { env })
      .status === 0
  );
}

/**
 * @param {string[]} args
 * @returns {void}
 */
function cmake(args) {
  const { status, error } = spawnSync('cmake', args, { cwd: root, stdio: 'inherit' });
  if (status === 0) return;
  const cause = error ? `cannot run cmake (${error.message})` : 'the build failed';
  console.error(
    `node-openmp: no prebuilt binary loads here, and ${cause}. Install CMake and a C++ compiler with OpenMP (apt install cmake g++).`,
  );
  process.exit(1);
}

// For a git URL, npm first installs in a clone only to pack it. That build would be thrown away.
const isOnlyPacking =
  process.env._PACOTE_NO_PREPARE_ !== undefined && __dirname.includes('git-clone');
if (!isOnlyPacking && (process.env.npm_config_build_from_source !== undefined || !loads())) {
  cmake([
    '-B',
    'build',
    '-DCMAKE_BUILD_TYPE=Release',
    ...(process.env.NODE_OPENMP_CMAKE_FLAGS?.match(/\S+/g) ?? []),
  ]);
  cmake([
    '--build',
    'build',
    '--config',
    'Release',
    '--parallel',
    String(os.availableParallelism()),
  ]);
}

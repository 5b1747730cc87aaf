# Sourced by every target. Each target installs what it needs, and can run by itself.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
ROOT=$PWD
SCRATCH=$(mktemp -d)
trap 'rm -rf "$SCRATCH"' EXIT
export NO_COLOR=1 CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-3}
# For builds that only have to be right.
QUICK=-DCMAKE_CXX_FLAGS_RELEASE=-Og
SUDO=$([ "$(id -u)" = 0 ] || echo sudo)

need() {
  dpkg -s "$@" >/dev/null 2>&1 && return
  # Targets may run side by side, and apt does not wait its turn.
  flock "$ROOT/.ci/common.sh" $SUDO apt-get update -qq
  flock "$ROOT/.ci/common.sh" $SUDO env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# build FOLDER FLAG…: the addon, where NODE_OPENMP_PREBUILD=FOLDER finds it.
build() {
  local folder=$1
  shift
  cmake -B "$folder/build" -DCMAKE_BUILD_TYPE=Release -DNODE_OPENMP_WERROR=ON "$@" >/dev/null
  cmake --build "$folder/build" --config Release | { grep -v '^\[' || true; }
}

# example FOLDER FLAG…: examples/c, by the CMake helper, as FOLDER/example/life.so or .dll.
example() {
  local folder=$1/example
  shift
  cmake -S examples/c -B "$folder" "$@" >/dev/null
  cmake --build "$folder" >/dev/null
}

# fetch NAME@VERSION: unpacks a package from npm, whatever platform it is for, and prints its folder.
fetch() {
  local folder=$ROOT/node_modules/.cache/packages/$1
  if [ ! -d "$folder/package" ]; then
    mkdir -p "$folder"
    (cd "$folder" && tar -xzf "$(npm pack --silent "$1")")
  fi
  echo "$folder/package"
}

# `suite` is for further builds of the addon, so it skips the files that the build cannot affect.
JS_TESTS='test/*/{compiler,analyses,passes,typescript-mistakes,fuzz-parsers,loops-rewrite,random-rewrite,tutorial,types}.test.ts'
suite() { npx vitest run --reporter=dot --project unit --exclude "$JS_TESTS" "$@"; }
# These depend on the system compiler, but not on how the addon was built with it.
TOOL_TESTS='test/{{cli,docs,toolchain}/*,*/{c-sources,public-api,typescript-modules,loops-policy,auto}.test.ts}'

# The target `bare`, with which `run` starts, installs as a user does.
if [[ ! $0 =~ (^|/)(run|bare)$ ]]; then
  [ -d node_modules/typescript ] || npm ci --ignore-scripts
  [ -f dist/index.js ] || npm run --silent build:lib
fi

#!/usr/bin/env bash
# Checks all C++ with clang-format and clang-tidy. With --format, rewrites it instead.
set -euo pipefail
cd "$(dirname "$0")/.."

sources() { git ls-files --cached --others --exclude-standard -- "$@" ':!test/frozen'; }

if [ "${1:-}" = --format ]; then
  sources '*.c' '*.cc' '*.h' | xargs clang-format-19 -i
  exit
fi
sources '*.c' '*.cc' '*.h' | xargs clang-format-19 --dry-run -Werror

shallow=(-Xclang -analyzer-config -Xclang mode=shallow,max-nodes=20000)
tidy() { xargs -P "$(nproc)" -I{} clang-tidy-19 --quiet {} -- -std=c++17 -fopenmp -Ibinding/include "${shallow[@]}" "$@"; }
addon=(-Ibinding -isystem node_modules/node-api-headers/include -isystem node_modules/node-addon-api
  -DNODE_OPENMP_HOST -DNODE_OPENMP_X86_64 -DNAPI_VERSION=8 -DNAPI_CPP_EXCEPTIONS
  -DNODE_OPENMP_{RUNTIME,RUNTIME_FILE,COMPILER}='""')
sources 'binding/*.cc' | tidy "${addon[@]}" -DNODE_OPENMP_ISA=avx512 -march=skylake-avx512
sources 'binding/include/node_openmp_ts/'{runtime,watch,dependences,graph,nesting,powers,sorting,undo}.h | tidy -x c++-header
sources '*.cc' ':!binding' | tidy -Drestrict=__restrict -isystem node_modules/node-api-headers/include $(mpicxx --showme:incdirs | sed 's/[^ ]*/-isystem &/g')

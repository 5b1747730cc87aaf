name: Test
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        target: [bare, clang]
    runs-on: ${{ matrix.runner }}
    container:
      image: node:20-bookworm
      # The bare target hides packages in a mount namespace.
      options: --cap-add SYS_ADMIN --security-opt apparmor=unconfined
    steps:
      - uses: actions/checkout@v6
      - run: bash .ci/targets/${{ matrix.target }}

  checks:
    strategy:
      fail-fast: false
      matrix:
        target: [lint, mpi, numa, no-avx, openmp-2.0, package, linux-arm64, win32-x64, asan, tsan]
    runs-on: ubuntu-24.04
    container:
      image: node:20-bookworm
      # ThreadSanitizer needs address randomisation turned off.
      options: --security-opt seccomp=unconfined
    steps:
      - uses: actions/checkout@v6
      - run: git config --global --add safe.directory '*' && apt-get update && apt-get install -y cmake
      - run: bash .ci/targets/${{ matrix.target }}

  alpine:
    runs-on: ubuntu-24.04
    container: node:20-alpine
    steps:
      - run: apk add bash cmake g++ git make linux-headers
      - uses: actions/checkout@v6
      - run: bash .ci/targets/host

  desktop:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, windows-2022]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - if: runner.os == 'macOS'
        run: brew install libomp
      - run: bash .ci/targets/host

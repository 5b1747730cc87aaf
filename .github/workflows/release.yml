name: Release
on:
  push:
    tags: ['v*']
  workflow_dispatch:
permissions:
  contents: read

jobs:
  prebuild:
    strategy:
      matrix:
        include:
          - {
              name: linux-x64,
              runner: ubuntu-24.04,
              image: 'node:20-bookworm',
              setup: 'apt-get update && apt-get install -y cmake',
            }
          - {
              name: linux-arm64,
              runner: ubuntu-24.04-arm,
              image: 'node:20-bookworm',
              setup: 'apt-get update && apt-get install -y cmake',
            }
          - {
              name: linux-x64-musl,
              runner: ubuntu-24.04,
              image: 'node:20-alpine',
              setup: 'apk add cmake g++ make linux-headers',
            }
          - { name: darwin-arm64, runner: macos-14, image: '', setup: 'brew install libomp' }
          - { name: win32-x64, runner: windows-2022, image: '', setup: 'cmake --version' }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.image }}
    steps:
      - uses: actions/checkout@v4
      - if: matrix.image == ''
        uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: ${{ matrix.setup }}
      - run: npm ci --ignore-scripts && npm run build:lib && npm run prebuild
      - run: node test/smoke.cjs ..
        env:
          PREBUILDS_ONLY: 1
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.name }}
          path: prebuilds

  package:
    needs: prebuild
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: npm ci --ignore-scripts && npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: node-openmp-*.tgz

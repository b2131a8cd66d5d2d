# Packs one tarball with every platform's binary, and runs the tests against those binaries on the real systems.
name: Binaries

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  tarball:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: mamba-org/setup-micromamba@v2
      - run: npm run pack:all
      - uses: actions/upload-artifact@v4
        with:
          name: tarball
          path: shmorb-*.tgz
          if-no-files-found: error

  test:
    needs: tarball
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2022]
        node: [20, 24]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash
    steps:
      # Some tests compare files byte for byte.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - run: npm ci --ignore-scripts
      - uses: actions/download-artifact@v4
        with:
          name: tarball
      # Nothing is compiled here, so the package loads the binary that ships.
      - run: tar -xzf shmorb-*.tgz --strip-components=1 package/dist package/prebuilds
      # The tarball leaves out the entry point that only tests use.
      - run: npx rolldown --config
      - run: npx vitest run test/calls test/errors test/marshal test/pool test/space test/workers

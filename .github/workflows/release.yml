name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    # Each binary is built on its own platform, so that it can be run there.
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, platform: linux-x64 }
          - { runner: ubuntu-24.04-arm, platform: linux-arm64 }
          - { runner: macos-15, platform: macos-arm64 }
          - { runner: macos-15-intel, platform: macos-x64 }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - if: runner.os == 'Linux'
        run: sudo apt-get update -qq && sudo apt-get install -qq -y tmux
      - if: runner.os == 'macOS'
        run: brew install tmux
      - run: deno task compile
      - run: .release/smoke dist/boss
      - name: Check that the tag is the version
        if: github.ref_type == 'tag'
        run: test "v$(dist/boss --version)" = "$GITHUB_REF_NAME"
      # An artifact would lose the binary's mode.
      - run: tar -czf boss-${{ matrix.platform }}.tar.gz LICENSE -C dist boss
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: boss-${{ matrix.platform }}.tar.gz

  publish:
    if: github.ref_type == 'tag'
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: sudo apt-get update -qq && sudo apt-get install -qq -y tmux
      - run: deno task bundle
      - run: .release/smoke dist/boss.js
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: sha256sum boss* >SHA256SUMS
        working-directory: dist
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/*
        env:
          GH_TOKEN: ${{ github.token }}

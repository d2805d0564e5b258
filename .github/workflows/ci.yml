name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      # Ubuntu keeps user namespaces from ordinary users, and the suite needs one to cut itself off from the network.
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run

  # What depends on the system: processes, tmux, paths and the agents. The rest of the suite is the same everywhere.
  macos:
    runs-on: macos-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: >-
          .ci/run tests/system tests/git tests/watches tests/messages tests/agents
          tests/e2e/{macos,watch,watch_pane,watch_update,clean,resume,doctor_live,real_agents}_test.js

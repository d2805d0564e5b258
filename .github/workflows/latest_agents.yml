# Codex and Claude Code are released almost daily, and the suite pins them. This says when a release breaks boss.
name: Latest agents

on:
  schedule:
    - cron: "17 5 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  conformance:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0
      - name: Find the latest versions
        run: |
          codex=$(npm view @openai/codex@latest version)
          claude=$(npm view @anthropic-ai/claude-code@latest version)
          printf 'BOSS_TEST_CODEX=%s\nBOSS_TEST_CLAUDE=%s\n' "$codex" "$claude" | tee -a "$GITHUB_ENV" "$GITHUB_STEP_SUMMARY"
      - run: .ci/run tests/agents tests/e2e/{doctor_live,watch_real}_test.js tests/e2e/real_*_test.js

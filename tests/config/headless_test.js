import assert from "node:assert/strict";
import { resolveProfiles } from "../../lib/config/inherit.ts";

const COMMANDS = [
  ["codex", "codex exec --full-auto", "plain"],
  ["codex", "codex -c model=x e", "plain"],
  ["codex", "npx @openai/codex exec", "plain"],
  ["codex", "pnpm exec codex", "codex"],
  ["codex", "codex --profile exec", "codex"],
  ["claude", "claude -p", "plain"],
  ["claude", "env X=1 claude --model opus --print", "plain"],
  ["claude", "nice -p claude --permission-mode plan", "claude"],
];

for (const [agent, command, expected] of COMMANDS) {
  Deno.test(`a profile that runs \`${command}\` is ${expected}`, () => {
    const values = { profiles: { mine: { agent, command: command.split(" ") } } };
    assert.equal(resolveProfiles({ source: "config.yaml", values }, {}).mine.agent, expected);
  });
}

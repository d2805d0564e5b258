import assert from "node:assert/strict";
import { codex } from "../../lib/agents/codex/codex.ts";
import { typeInto } from "../../lib/messages/typing.ts";

const AT = Date.now() - 600_000;
const earlier = (how, at = AT) => ({ at, how, count: 1, mark: { offset: 0 } });

/** What comes of one step, and what it did to an agent that is at its prompt and records nothing. */
async function step({ attempt, composer = "empty", lastTyped = "" }) {
  const deeds = [];
  const recipient = {
    agent: codex,
    readComposer: () => composer,
    leaveLimitMenu: () => deeds.push("escape"),
    type: () => deeds.push("type"),
    lastTyped: () => lastTyped,
    promptsSince: () => [],
  };
  const delivery = { message: { kind: "request", text: "Fix it", attempt }, recordAttempt() {} };
  return [(await typeInto(recipient, { state: "completed" }, delivery)).kind, ...deeds].join(" ");
}

const CASES = [
  ["a new text is typed", {}, "waiting type"],
  ["a text with no receipt is given time", { attempt: earlier("typed", Date.now() - 11_000) }, "waiting"],
  ["a text with no receipt is never typed again", { attempt: earlier("typed") }, "failed"],
  ["nor is one whose keys came as boss died", { attempt: earlier("typing"), lastTyped: String(AT) }, "failed"],
  ["a text whose keys never came is typed", { attempt: earlier("typing"), lastTyped: "1" }, "waiting type"],
  ["a limit's menu is left, and nothing is typed into it", { composer: "limit-menu" }, "waiting escape"],
  ["any other dialog is left alone", { composer: "dialog" }, "waiting"],
  ["nothing is typed into another view", { composer: "other-view" }, "waiting"],
];

for (const [what, circumstances, expected] of CASES) {
  Deno.test(what, async () => assert.equal(await step(circumstances), expected));
}

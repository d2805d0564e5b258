import assert from "node:assert/strict";
import { sshTest } from "../support/hosts/sshd.js";
import { systemTest } from "../support/test.js";
import { play } from "./trial.js";

/** Points at which boss has noted an intent but not acted, or acted but not noted it. `deno task crash` tries the rest. */
const SAMPLE = [
  ["dispatch", "boss review: during git worktree add #1"],
  ["dispatch", "boss review: after store update messages.attempt, update workers.launch #1"],
  ["send", "boss send: after tmux load-buffer #1"],
  ["feedback", "supervisor: after append to a file #1"],
  ["watch", "supervisor: after detach a program #2"],
  ["cleanUp", "supervisor: before remove * #1"],
  ["rescue", "boss clean: after git update-ref #1"],
  ["recycle", "boss new: after rename .git #1"],
  ["park", "supervisor: after store update workers.stage #1"],
  ["resume", "boss resume: after store update workers.stage #2"],
];

for (const [scenario, point] of SAMPLE) {
  systemTest(`${scenario} outlives a kill at "${point}"`, async () => {
    assert.ok((await play(scenario, point)).hasDied, "The scenario no longer passes that point");
  });
}

sshTest("a worker on a host outlives a cut of the link", async () => {
  assert.ok((await play("remote", "link: cut with data on its way back #20")).hasDied, "The link was never cut");
});

import assert from "node:assert/strict";
import { onGitHub } from "../../lib/conditions/github.ts";
import { pullRequestActivity } from "../../lib/conditions/pull_request.ts";
import { startGitHub } from "../support/github/mod.js";
import { systemTest } from "../support/test.js";

systemTest("with no token, polls are spaced to fit 60 requests in any hour", async () => {
  await using github = await startGitHub();
  const pr = github.addRepo("acme/genes").openPullRequest();
  const open = (env) =>
    onGitHub((client) => pullRequestActivity(client, 1, { sinceIds: {} }), {
      repo: "acme/genes",
      allowUnauthenticated: true,
      env: { ...github.env, PATH: "/nonexistent", ...env },
    });
  assert.equal((await open({})).shortestPauseMs, undefined);

  const condition = await open({ GH_TOKEN: "" });
  await condition.look();
  assert.equal(condition.shortestPauseMs(), 3_600_000 / 12, "five requests a poll");
  for (let i = 0; i < 250; i++) pr.comment("Hello");
  await condition.look();
  assert.equal(condition.shortestPauseMs(), 3_600_000 / 8, "seven requests a poll");
});

import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { summariseRuns } from "../../lib/conditions/action_summary.ts";
import { summarise } from "../../lib/conditions/activity.ts";
import { resolveSha } from "../../lib/conditions/commit.ts";
import { logMatch } from "../../lib/conditions/log.ts";
import { startWithClient } from "../support/github/client.js";
import { fc, forAll, forAllAsync, hostileText } from "../support/property.js";
import { scratchDirectory, systemTest } from "../support/test.js";

const UNSAFE = /[\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/u;
const longText = fc.tuple(hostileText, fc.nat(60)).map(([text, times]) => text.repeat(times));
const hostile = (...names) => fc.record(Object.fromEntries(names.map((name) => [name, hostileText])));

/** Checks that no line or field can act on a terminal, and that each line begins as boss made it begin. */
function assertTame({ lines, data }, starts) {
  assert.deepEqual(lines.map((line, i) => line.slice(0, starts[i]?.length)), starts);
  JSON.stringify({ lines, data }, (_key, value) => {
    if (typeof value === "string") assert.doesNotMatch(value, UNSAFE);
    return value;
  });
}

Deno.test("an event is three clean lines, whatever GitHub's fields hold", () => {
  forAll([hostile("author", "state", "path", "url"), longText], (fields, text) => {
    const summary = summarise("Headline", [{ kind: "review_comment", id: 7, ...fields, text }], { eventLimit: 8 });
    assertTame(summary, ["Headline", "- review_comment #7", "  ", "  "]);
    assert.ok([...summary.lines[2]].length <= 2 + 140);
  });
});

Deno.test("a failed run keeps its shape, whatever its workflow, title, jobs and steps are called", async () => {
  const runs = hostile("workflow", "status", "conclusion", "display_title", "html_url");
  await forAllAsync([runs, hostile("job", "step", "branch")], async (run, { job, step, branch }) => {
    const jobs = [{ name: job, conclusion: "failure", steps: [{ name: step, conclusion: "failure" }] }];
    const github = { repo: { owner: "acme", name: "genes" }, list: () => Promise.resolve(jobs) };
    const summary = await summariseRuns(github, {
      sha: "abc",
      branch,
      runs: [run],
      failed: [run],
      successConclusion: [],
    });
    assertTame(summary, [
      "GitHub Actions failure for acme/genes@abc",
      "- ",
      "  ",
      "  failed job: ",
      "Failed workflow(s): ",
    ]);
  }, { runs: 200 });
});

systemTest("a log's lines come out quoted, clean and bounded, whatever bytes they hold", () => {
  using scratch = scratchDirectory();
  const path = join(scratch.path, "app.log");
  forAll([longText, fc.uint8Array()], (text, bytes) => {
    Deno.writeTextFileSync(path, "");
    const condition = logMatch(path, { match: /(?:)/, eventLimit: 1000 });
    const { state } = condition.look();
    Deno.writeFileSync(path, Uint8Array.of(...new TextEncoder().encode(text), ...bytes, 10), { append: true });
    const { summary } = condition.look(state);
    assertTame(summary, ["Log match in ", ...summary.data.lines.map(() => "> ")]);
    assert.ok(summary.data.lines.every((line) => [...line].length <= 500));
  }, { runs: 100 });
});

systemTest("a ref stays one part of the path that asks for its commit", async () => {
  await using world = await startWithClient();
  await forAllAsync([hostileText], async (ref) => {
    world.github.resetUsage();
    await assert.rejects(resolveSha(world.client, ref, { env: { PATH: "/nonexistent" } }), /Cannot find the commit/);
    for (const { path } of world.github.requests) {
      assert.equal(decodeURIComponent(path), `/repos/acme/genes/commits/${ref}`);
    }
  }, { runs: 100 });
});

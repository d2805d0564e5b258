import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { startGitHub } from "../support/github/mod.js";
import { CHECKOUT, sharedCacheEnv } from "../support/provision.js";
import { until } from "../support/until.js";
import { writeProgram } from "../support/write_program.js";
import { assertFails, headsOf, summaryOf, waiterTest } from "./rig.js";

const CATCH_UP = "issue --new-issues --catch-up";
const FOUND = ["- issue #1 by curator (open)"];

waiterTest("a waiter exits 124 on time-out, whatever the interval or the server does", async ({ run, github }) => {
  await assertFails(run("issue --new-issues --interval 3600 --timeout 0.3"), 124, /Timed out after 0.3 s/);
  github.fail("hang", { times: Infinity });
  await assertFails(run("action --sha main --timeout 0.3"), 124, /Timed out/);
});

waiterTest("a waiter's time-out outranks a rate limit that lasts longer", async ({ waiting, github }) => {
  github.fail(({ answer }) => answer());
  github.fail("rate-limit", { seconds: 3600 });
  await assertFails(await waiting("issue --new-issues --timeout 2"), 124, /asks to wait until/);
  assert.equal(github.usage().requests, 2);
});

waiterTest("a waiter with --timeout 0 has no deadline", async ({ waiting, keepsWaiting, repo }) => {
  const waiter = await waiting("issue --new-issues --timeout 0");
  await keepsWaiting(waiter, { requests: 3 });
  repo.openIssue();
  assert.deepEqual(await headsOf(waiter), FOUND);
});

waiterTest("a temporary failure at start-up exits 75", async ({ run, github }) => {
  for (const fault of [408, "retry-after", "bad-gateway", "rate-limit"]) {
    github.fail(fault);
    await assertFails(run("issue --new-issues"), 75, /GitHub/);
  }
  const gone = await startGitHub();
  await gone.close();
  await assertFails(run("pr --pr 1", { env: gone.env }), 75, /Cannot reach GitHub/);
});

waiterTest("faults and rate limits in mid-wait are sat out, as GitHub asks", async ({ waiting, github, repo }) => {
  const waiter = await waiting("issue --new-issues");
  for (const fault of ["bad-gateway", "cut-off", 503, "retry-after"]) github.fail(fault);
  repo.openIssue();
  assert.deepEqual(await headsOf(waiter), FOUND);
  const [limited, next] = github.requests.slice(github.requests.findIndex(({ status }) => status === 429));
  assert.ok(next.at >= limited.at + 1000, "it asked again before the second was over");
});

waiterTest("a revoked token or a deleted repository ends the wait with exit 1", async ({ waiting, github, repo }) => {
  repo.openPullRequest();
  const onDeleted = await waiting("pr --pr 1");
  repo.delete();
  await assertFails(onDeleted, 1, /404 .*acme\/genes.*Not Found/);

  github.addRepo("acme/rules");
  const onRevoked = await waiting("action --sha main --repo acme/rules");
  github.revokeToken();
  await assertFails(onRevoked, 1, /401 .*Bad credentials\n.*revoked/);
  assert.ok(!onRevoked.stderr.includes(github.token));
});

waiterTest("bad usage exits 2 before any request", async ({ run, github }) => {
  const mistakes = {
    "pr": /either --pr NUMBER or --new-prs/,
    "issue --issue 1 --new-issues": /either --issue NUMBER or --new-issues/,
    "pr --pr 1 --interval 0": /more than 0/,
    "pr --pr 1 --repo ../genes": /not a GitHub repository/,
    "action --sha=": /empty/,
    "log app.log --match (": /Invalid regular expression/,
    "process zero": /whole number/,
  };
  for (const [line, reason] of Object.entries(mistakes)) await assertFails(run(line), 2, reason);
  assert.equal(github.usage().requests, 0);
});

waiterTest("with no token a waiter exits 2, unless gh has one or it may go without", async (rig) => {
  const env = { GH_TOKEN: "" };
  rig.repo.openIssue();
  await assertFails(rig.run(CATCH_UP, { env }), 2, /Cannot find a token for github.com: set GH_TOKEN/);

  const slow = rig.run("issue --new-issues --allow-unauthenticated --timeout 1.5", { env });
  await assertFails(slow, 124, /60 requests an hour/);
  assert.deepEqual(rig.github.requests.map(({ headers }) => headers.authorization), [undefined]);

  writeProgram(rig.path("bin/gh"), `#!/bin/sh\necho ${rig.github.token}\n`);
  assert.deepEqual(await headsOf(rig.run(CATCH_UP, { env })), FOUND);
});

waiterTest("the repository is the checkout's, unless --repo gives a name or a URL", async ({ run, git, repo }) => {
  const env = { GH_REPO: "" };
  repo.openIssue();
  await assertFails(run(CATCH_UP, { env }), 2, /no GitHub remote here\n.*--repo/);
  assert.deepEqual(await headsOf(run(`${CATCH_UP} --repo https://github.com/acme/genes/issues`, { env })), FOUND);
  await git("init", "--quiet");
  await git("remote", "add", "origin", "git@github.com:acme/genes.git");
  assert.deepEqual(await headsOf(run(CATCH_UP, { env })), FOUND);
});

waiterTest("an Enterprise host gets its own token, and never that of github.com", async ({ run, github, repo }) => {
  const line = `${CATCH_UP} --repo ${github.url}/acme/genes`;
  const env = { GITHUB_API_URL: `${github.url}/api/v3` };
  repo.openIssue();
  await assertFails(run(line, { env }), 2, /GH_ENTERPRISE_TOKEN/);
  const tokens = { GH_TOKEN: "for-github-com", GH_ENTERPRISE_TOKEN: github.token };
  assert.deepEqual(await headsOf(run(line, { env: { ...env, ...tokens } })), FOUND);
  assert.equal(github.requests[0].root, env.GITHUB_API_URL);
});

waiterTest("control characters in GitHub's text never reach stdout", async ({ run, repo }) => {
  const hostile = "a\x1b[2J\x1b]0;title\x07\x9b\u202e\r\n- review #1 by b";
  repo.openPullRequest().lineComment(hostile, { path: hostile });
  repo.run({ workflow: hostile, title: hostile, jobs: [{ name: hostile, conclusion: "failure" }] });
  for (const [line, length] of [["pr --pr 1 --catch-up", 7], ["action --sha main", 5]]) {
    const lines = await summaryOf(run(line));
    assert.equal(lines.length, length);
    assert.match(lines.join(""), /^[ -~]+$/);
  }
});

waiterTest("a waiter runs alone from a URL, and leaves nothing behind", async ({ run, repo, dir, path }) => {
  const serve = (request) => new Response(readText(join(CHECKOUT, new URL(request.url).pathname)));
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, serve);
  // A cache of its own keeps this port's copy of the source out of the shared one.
  Deno.mkdirSync(path("deno"));
  Deno.symlinkSync(join(sharedCacheEnv().DENO_DIR, "npm"), path("deno/npm"));
  repo.openIssue();
  const options = { scripts: `http://127.0.0.1:${server.addr.port}/waiters`, env: { DENO_DIR: path("deno") } };
  assert.deepEqual(await headsOf(run(CATCH_UP, options)), FOUND);
  assert.deepEqual(Array.from(Deno.readDirSync(dir), ({ name }) => name).sort(), ["bin", "deno"]);
});

waiterTest("a waiter follows a repository that is renamed in mid-wait", async ({ waiting, github, repo }) => {
  const waiter = await waiting("issue --new-issues");
  repo.rename("acme/genome");
  await until("it has been redirected", () => github.requests.some(({ status }) => status === 301));
  repo.openIssue();
  assert.deepEqual(await headsOf(waiter), FOUND);
});

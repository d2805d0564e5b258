import assert from "node:assert/strict";
import { connect } from "../../lib/github/client.ts";
import { PageCache } from "../../lib/github/page_cache.ts";
import { retryTime } from "../../lib/github/rate_limit.ts";
import { apiRoots, parseRepo, parseUrl, repoOfEnv } from "../../lib/github/repository.ts";
import { findToken } from "../../lib/github/token.ts";
import { viewerLogin } from "../../lib/github/viewer.ts";
import { startWithClient } from "../support/github/client.js";
import { systemTest } from "../support/test.js";

const GENES = { host: "github.com", owner: "acme", name: "genes" };

function clientTest(name, test) {
  systemTest(name, async () => {
    await using world = await startWithClient();
    await test(world);
  });
}

clientTest("reading again is free until something changes", async ({ github, repo, client }) => {
  const issue = repo.openIssue();
  const first = await client.get("issues/1");
  assert.deepEqual(await client.get("issues/1"), first);
  assert.deepEqual([github.usage().charged, client.requestCount], [1, 2]);
  issue.close();
  assert.equal((await client.get("issues/1")).state, "closed");
});

clientTest("a list goes past a full page that has not changed, and stops where it is told", async (world) => {
  const issue = world.repo.openIssue();
  const lengthOf = async (options) => (await world.client.list("issues/1/comments", options)).length;
  for (let i = 0; i < 100; i++) issue.comment("Old");
  assert.equal(await lengthOf(), 100);
  issue.comment("New");
  assert.equal(await lengthOf(), 101);
  assert.equal(await lengthOf({ maxPages: 1 }), 100);
  assert.equal(await lengthOf({ until: ({ body }) => body === "Old" }), 100);
});

clientTest("an item that is pushed onto the next page in mid-read is listed once", async ({ github, repo, client }) => {
  for (let i = 0; i < 101; i++) repo.openIssue();
  github.fail(({ answer }) => repo.openIssue() && answer(), { match: ({ query }) => query.page === "2" });
  assert.equal((await client.list("issues")).length, 101);
});

clientTest("a query's values and a write's body arrive as they are", async ({ github, client }) => {
  const text = "a:b {c} +1 &d=e #f %20 é";
  await client.list("pulls", { query: { head: text, base: undefined } });
  await client.post("issues", { title: text, url: "x", method: "y" });
  assert.deepEqual(github.requests[0].query, { head: text, per_page: "100", page: "1" });
  assert.deepEqual(github.requests[1].body, { title: text, url: "x", method: "y" });
});

clientTest("a fault is temporary, and a refusal is not", async ({ github, client }) => {
  const faults = { "bad-gateway": true, "cut-off": true, "forbidden": false };
  for (const [fault, isTemporary] of [...Object.entries(faults), [408, true], [404, false], [401, false]]) {
    github.fail(fault);
    await assert.rejects(client.get(""), { isTemporary, exitCode: isTemporary ? 75 : 1 }, `${fault}`);
  }
  assert.equal((await client.get("")).name, "genes", "the ETag of a body that was cut off is not kept");
});

clientTest("a write whose reply is lost is not sent again", async ({ github, repo, client }) => {
  github.fail("lost-reply");
  await assert.rejects(client.post("issues", { title: "Review SDHA" }), { isTemporary: true });
  assert.equal(repo.issues.length, 1);
});

clientTest("nothing is sent while a rate limit lasts", async ({ github, client }) => {
  github.fail("rate-limit", { seconds: 600 });
  const isLimit = (error) => error.isTemporary && error.retryAt > Date.now();
  await assert.rejects(client.graphql("{ viewer { login } }"), isLimit);
  await assert.rejects(client.graphql("{ viewer { login } }"), isLimit);
  assert.equal(github.usage().requests, 1);
});

clientTest("a request ends at its deadline, or when its caller gives up", async ({ github, client }) => {
  github.fail("hang", { times: Infinity });
  const hasty = await connect(GENES, github.env, { timeoutMs: 50 });
  await assert.rejects(hasty.get(""), { isTemporary: true, message: /no answer in 0.05 s/ });
  await assert.rejects(client.get("", { signal: AbortSignal.timeout(20) }), { name: "TimeoutError" });
});

clientTest("an error never repeats the token", async ({ github, client }) => {
  github.fail(() => Response.json({ message: `Bad token ${github.token}\x1b[2J` }, { status: 400 }));
  await assert.rejects(client.get(""), { message: /Bad token \[redacted\]$/ });
});

clientTest("a token that no header can carry is refused as it is, not tried again", async ({ github }) => {
  await assert.rejects(connect(GENES, { ...github.env, GH_TOKEN: "two\nlines" }), { exitCode: 2, message: /GH_TOKEN/ });
});

clientTest("GraphQL gives partial data with its errors, and throws when there is none", async ({ github, client }) => {
  const partial = { data: { a: 1, b: null }, errors: [{ message: "No b", path: ["b"] }] };
  github.fail(() => Response.json(partial));
  assert.deepEqual(await client.graphql("{ a b }"), partial);
  github.fail(() => Response.json({ errors: [{ message: "Parse error" }] }));
  await assert.rejects(client.graphql("{"), { isTemporary: false, message: /Parse error/ });
});

clientTest("the end of a log comes from a host that gets no token, even after a rename", async (world) => {
  const job = world.repo.openPullRequest().check("test", "failure", { log: `${"x".repeat(300_000)}the end` });
  const path = `actions/jobs/${job.id}/logs`;
  assert.equal(await world.client.downloadTail(path, 7), "the end");
  world.repo.rename("acme/genome");
  assert.equal(await world.client.downloadTail(path, 7), "the end");
  assert.deepEqual(world.github.downloads.map(({ headers }) => headers.authorization), [undefined, undefined]);
});

clientTest("a renamed repository is still read and written with the token", async ({ github, repo, client }) => {
  repo.rename("acme/genome");
  assert.equal((await client.post("issues", { title: "Review SDHA" })).number, 1);
  assert.equal((await client.list("issues")).length, 1);
  assert.ok(github.requests.every(({ headers }) => headers.authorization));
});

clientTest("the viewer is the token's owner, and an app's token has none", async ({ github, client }) => {
  assert.equal(await viewerLogin(client), "curator");
  github.viewer = "github-actions[bot]";
  assert.equal(await viewerLogin(await connect(GENES, github.env)), undefined);
});

systemTest("each host gets only the token that is meant for it", async () => {
  const env = { PATH: "/nonexistent", GH_TOKEN: " ", GITHUB_TOKEN: "public", GITHUB_ENTERPRISE_TOKEN: "own" };
  const tokens = await Promise.all(["github.com", "acme.ghe.com", "git.example"].map((host) => findToken(host, env)));
  assert.deepEqual(tokens, ["public", "public", "own"]);
});

Deno.test("a rate limit says when to come back", () => {
  const now = 1_000_000;
  const spent = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "1500" };
  const secondary = { message: "You have exceeded a secondary rate limit" };
  const cases = [
    [{ status: 429, headers: { ...spent, "retry-after": "7" } }, 0, now + 7000],
    [{ status: 503, headers: { "retry-after": new Date(now + 9000).toUTCString() } }, 0, now + 9000],
    [{ status: 403, headers: spent }, 0, 1_500_000],
    [{ status: 403, headers: { ...spent, "x-ratelimit-reset": "1" } }, 0, now + 1000],
    [{ status: 403, headers: {}, data: secondary }, 0, now + 60_000],
    [{ status: 403, headers: {}, data: secondary }, 2, now + 240_000],
    [{ status: 403, headers: {}, data: { message: "Forbidden" } }, 0, undefined],
    [{ status: 200, headers: spent, data: {} }, 0, undefined],
  ];
  for (const [reply, strikes, expected] of cases) assert.equal(retryTime(reply, strikes, now), expected);
});

Deno.test("a repository is read from a name, a URL or a remote", () => {
  const urls = [
    "https://u:p@GitHub.com/acme/genes/pull/7",
    "git@github.com:acme/genes.git",
    "ssh://git@ssh.github.com:443/acme/genes",
  ];
  for (const text of ["acme/genes", "github.com/acme/genes", ...urls]) assert.deepEqual(parseRepo(text, {}), GENES);
  for (const text of ["genes", "../genes", "/srv/acme/genes", "src/acme/genes", "acme/..", "acme/a b"]) {
    assert.equal(parseRepo(text, {}), undefined, text);
  }
  assert.equal(parseRepo("acme/genes", { GH_HOST: "git.example" }).host, "git.example");
  assert.equal(parseUrl("acme/genes", {}), undefined);
  assert.deepEqual(repoOfEnv({ GH_REPO: "acme/genes" }), GENES);
});

Deno.test("each kind of host has its two APIs", () => {
  const roots = (host) => Object.values(apiRoots(host, {}));
  assert.deepEqual(roots("github.com"), ["https://api.github.com", "https://api.github.com/graphql"]);
  assert.deepEqual(roots("acme.ghe.com"), ["https://api.acme.ghe.com", "https://api.acme.ghe.com/graphql"]);
  assert.deepEqual(roots("git.example"), ["https://git.example/api/v3", "https://git.example/api/graphql"]);
});

Deno.test("a full cache forgets the page that was used longest ago", () => {
  const cache = new PageCache(250);
  const page = { data: "x".repeat(80), hasNext: false };
  cache.set("a", page);
  cache.set("b", page);
  cache.get("a");
  cache.set("c", page);
  assert.deepEqual(["a", "b", "c"].filter((url) => cache.get(url)), ["a", "c"]);
});

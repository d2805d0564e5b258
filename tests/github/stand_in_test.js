import assert from "node:assert/strict";
import { startGitHub } from "../support/github/mod.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { until } from "../support/until.js";

async function call(github, path, { body, headers, method = body ? "POST" : "GET" } = {}) {
  const response = await fetch(new URL(path, github.url), {
    method,
    body: body && JSON.stringify(body),
    headers: { authorization: `token ${github.token}`, ...headers },
  });
  const text = await response.text();
  return { status: response.status, headers: response.headers, text, json: () => JSON.parse(text) };
}

/** OpenAPI 3.0 allows `nullable` where JSON Schema has no type to add `null` to. */
function asJsonSchema(_key, value) {
  if (value?.nullable !== true) return value;
  const { nullable: _, ...schema } = value;
  return { anyOf: [{ type: "null" }, schema] };
}

systemTest("every REST response of the stand-in fits GitHub's own schema", async () => {
  const { default: description } = await import("npm:@octokit/openapi@24.0.0/generated/api.github.com.json", {
    with: { type: "json" },
  });
  const { Ajv } = await import("npm:ajv@8.20.0");
  const convert = (schema) => JSON.parse(JSON.stringify(schema).replaceAll('"#/comp', '"github#/comp'), asJsonSchema);
  const ajv = new Ajv({ strict: false, validateFormats: false, validateSchema: false, inlineRefs: false });
  ajv.addSchema({ components: { schemas: convert(description.components.schemas) } }, "github");

  await using github = await startGitHub();
  const repo = github.addRepo("acme/genes");
  const pr = repo.openPullRequest();
  repo.openPullRequest({ fork: "stranger", draft: true }).merge();
  repo.openIssue({ assignees: ["curator"] });
  repo.push("feat/new");
  pr.comment("From a deleted account", { author: null });
  pr.review("APPROVED").dismiss();
  pr.review("PENDING", { author: "curator", commit: null });
  pr.lineComment("Outdated");
  pr.push();
  pr.lineComment("Current");
  pr.react("+1");
  pr.label("agent");
  pr.check("lint");
  const job = pr.check("test", "failure");
  const values = {
    ...{ owner: "acme", repo: "genes", ref: "main", issue_number: pr.number, pull_number: pr.number },
    ...{ workflow_id: "test.yml", run_id: job.run.id, job_id: job.id },
  };
  const reads = `/issues /issues/{issue_number} /issues/{issue_number}/comments /issues/{issue_number}/reactions /pulls
    /pulls/{pull_number} /pulls/{pull_number}/reviews /pulls/{pull_number}/comments /commits/{ref} /actions/workflows
    /actions/workflows/{workflow_id} /actions/workflows/{workflow_id}/runs /actions/runs /actions/runs/{run_id}
    /actions/runs/{run_id}/jobs /actions/jobs/{job_id} /issues/{issue_number}/events`.split(/\s+/);
  const inRepo = (path, body) => [`/repos/{owner}/{repo}${path}`, body];

  for (
    const [route, body] of [
      ["/user"],
      ...["", ...reads].map((path) => inRepo(path)),
      inRepo("/issues", { title: "New", assignees: ["curator"] }),
      inRepo("/issues/{issue_number}/comments", { body: "/review" }),
      inRepo("/pulls", { title: "New", head: "feat/new", base: "main" }),
      inRepo("/actions/runs/{run_id}/rerun-failed-jobs", {}),
    ]
  ) {
    const response = await call(github, `${route.replace(/{(\w+)}/g, (_, name) => values[name])}?state=all`, { body });
    assert.equal(response.status, body ? 201 : 200, route);
    assert.notDeepEqual(response.json(), [], route);
    const { content } = description.paths[route][body ? "post" : "get"].responses[response.status];
    const { discriminator: _, oneOf, ...schema } = convert(content["application/json"].schema);
    const fits = ajv.compile(oneOf ? { anyOf: oneOf } : schema);
    assert.ok(fits(response.json()), `${route}: ${ajv.errorsText(fits.errors)}`);
  }
});

systemTest("the stand-in pages, and a full page stays a free 304 while another appears", async () => {
  await using github = await startGitHub();
  const issue = github.addRepo().openIssue();
  for (let i = 0; i < 100; i++) issue.comment(`Comment ${i}`);
  const path = "/api/v3/repos/acme/genes/issues/1/comments?per_page=500";
  const etag = (await call(github, path)).headers.get("etag");
  issue.comment("The 101st");

  assert.equal((await call(github, path, { headers: { "if-none-match": etag } })).status, 304);
  assert.deepEqual(github.usage(), { requests: 2, charged: 1, points: 0 });
  const [, next] = (await call(github, path)).headers.get("link").match(/<([^>]+)>; rel="next"/);
  assert.match(next, /\/api\/v3\/repositories\/\d+\//);
  assert.deepEqual((await call(github, next)).json().map(({ body }) => body), ["The 101st"]);
});

systemTest("the stand-in validates GraphQL, and prices it by its connections", async () => {
  await using github = await startGitHub();
  github.addRepo().openPullRequest().review("APPROVED");
  const ask = async (fields) => {
    const query = `{ repository(owner: "acme", name: "genes") { pullRequests(first: 50) { nodes { ${fields} } } } }`;
    return (await call(github, "/api/graphql", { body: { query } })).json();
  };

  const { data } = await ask(`reviews(last: 9) { nodes { author { __typename login } } }
    comments(last: 9) { totalCount } reactions(last: 9) { totalCount }`);
  const [{ author }] = data.repository.pullRequests.nodes[0].reviews.nodes;
  assert.deepEqual(author, { __typename: "Bot", login: "ai4c-reviewer" });
  assert.deepEqual(github.usage(), { requests: 1, charged: 0, points: 2 });
  assert.match((await ask("verdict")).errors[0].message, /Cannot query field "verdict"/);
  assert.match((await ask("reviews(last: 1) { nodes { databaseId } }")).errors[0].message, /32-bit/);
});

systemTest("the stand-in's faults spoil just the requests that they match", async () => {
  await using github = await startGitHub();
  const repo = github.addRepo();
  const status = async (options) => (await call(github, "/repos/acme/genes/issues", options)).status;

  github.fail("lost-reply", { match: /^POST/ });
  assert.deepEqual([await status(), await status({ body: { title: "Once" } }), repo.issues.length], [200, 502, 1]);
  github.fail("cut-off");
  assert.throws((await call(github, "/user")).json, SyntaxError);
  github.fail("rate-limit", { times: 2 });
  assert.equal(await status(), 403);
  assert.equal((await call(github, "/graphql", { body: {} })).json().errors[0].type, "RATE_LIMITED");

  github.fail("hang");
  const hanging = status();
  await until("the request hangs", () => github.requests.some((request) => !request.status));
  github.recover();
  assert.equal(await hanging, 502);

  repo.rename("acme/proteins");
  assert.equal(await status(), 200);
  repo.delete();
  assert.equal(await status(), 404);
  github.revokeToken();
  assert.equal(await status(), 401);
});

systemTest("a pull request in the stand-in follows a real branch, and announces each head once", async () => {
  using scratch = scratchDirectory();
  const git = (...args) => {
    const env = { PATH: Deno.env.get("PATH") };
    const identity = ["-c", "user.name=curator", "-c", "user.email=curator@example.org"];
    const command = new Deno.Command("git", { args: [...identity, ...args], cwd: scratch.path, clearEnv: true, env });
    return new TextDecoder().decode(command.outputSync().stdout).trim();
  };
  git("init", "--bare");
  const commit = (branch, message) => {
    const sha = git("commit-tree", "-m", message, git("write-tree"));
    git("update-ref", `refs/heads/${branch}`, sha);
    return sha;
  };
  commit("main", "Begin");
  await using github = await startGitHub();
  const announced = [];
  github.addRepo("acme/genes", { gitDir: scratch.path }).onPush((_pr, sha) => announced.push(sha));
  const open = () => call(github, "/repos/acme/genes/pulls", { body: { title: "X", head: "feat/x", base: "main" } });

  assert.equal((await open()).status, 422);
  const first = commit("feat/x", "First");
  assert.equal((await open()).json().head.sha, first);
  assert.equal((await open()).status, 422);
  const second = commit("feat/x", "Second");
  await until("the push is noticed with no request", () => announced.length === 2);
  git("pack-refs", "--all");
  assert.equal((await call(github, "/repos/acme/genes/pulls/1")).json().head.sha, second);
  assert.deepEqual(announced, [first, second]);
});

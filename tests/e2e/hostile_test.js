import assert from "node:assert/strict";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { squash } from "../../lib/base/text.ts";
import { IDLE_AGENT, worktreeOf } from "../support/dispatching.js";
import { markupOf } from "../support/markdown.js";
import { fc, hostileText } from "../support/property.js";
import { commit, deliver, push, run, say } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

// deno-lint-ignore no-control-regex
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u202e]/;

/** A start of boss is costly, so each text is many samples in a row. */
const sample = (seed, count = 40) => fc.sample(hostileText, { seed, numRuns: count }).join("");

/** Every trap for a shell runs `id`. Gives the function that says whether anything has. */
function layTripwire(world) {
  const tripped = join(world.root, "tripped");
  world.writeProgram(join(world.bin, "id"), `#!/bin/sh\n: >${tripped}\n`);
  return () => exists(tripped);
}

/** All that the commands which show things print, for people and for programs. */
async function everythingShown(world, worker, watch) {
  const commands = [["status"], ["status", worker], ["ls"], ["log"], ["watch", "list"], ["watch", "show", watch]];
  const all = [...commands, ...commands.map((args) => [...args, "--json"]), ["peek", worker], ["watch", "logs", watch]];
  const results = await Promise.all(all.map((args) => world.succeed(...args)));
  return results.map(({ stdout, stderr }) => stdout + stderr).join("");
}

systemTest("hostile text stays text, from wherever it comes to wherever it goes", async () => {
  const [prompt, title, sent, log, comment, words, output, name] = [1, 2, 3, 4, 5, 6, 7, 8].map((seed) => sample(seed));
  const branch = `x$(id)\`id\`#(id)#{pane_id}"){viewer{login}}';&|<!channel>/-rf;`;
  await using world = await createWorld({
    ci: () => ({ conclusion: "failure", log }),
    reviewer: { state: "CHANGES_REQUESTED", body: comment },
  });
  const hasTripped = layTripwire(world);
  const publish = [commit(), push(), () => void world.repo.openPullRequest({ branch, title })];
  world.model.script = () => [world.model.turns.length === 1 && publish, say(words)];
  const { number } = world.repo.openIssue({ title });
  const flags = [`--prompt=${prompt}`, `--branch=${branch}`, "--issue", number, "--notify", "file::~/reports"];
  await world.succeed("new", "victim", ...flags);
  await world.untilStatus("victim", "waiting-human");
  await world.succeed("send", "--", "victim", sent);
  const waiter = ["sh", "-c", 'printf %s "$0"; printf %s "$0" >&2', output];
  const add = ["watch", "add", `--name=${name.slice(0, 100)}`, "--session-key", "boss::worker::victim"];
  const watch = (await world.succeed(...add, "--", ...waiter)).stdout.trim();

  const [first, fix, ...rest] = await world.untilPrompts("victim", 4);
  const essence = (text) => squash(text).replace(/^Message: /, "");
  assert.deepEqual([first, ...rest].map(essence), [prompt, sent, output].map(essence));
  const unquoted = (text) =>
    text.split("\n").filter((line) => line && !line.startsWith(">")).map((line) => line.split(" ")[0]);
  assert.deepEqual(unquoted(fix), ["For", "Lines", "Failed", "Changes"]);
  const { text: report } = JSON.parse(readText(join(world.home, "reports")).split("\n")[0]);
  assert.deepEqual(unquoted(report), ["[boss]", world.repo.pullRequests[0].url, "Its"]);
  assert.ok(world.github.requests.every(({ body }) => !body.query?.includes("$(id)")));
  assert.doesNotMatch(await world.tmux("show-options", "-t", "=victim:"), /#[({[]/);
  assert.doesNotMatch([await everythingShown(world, "victim", watch), report, ...world.prompts()].join(), CONTROL);

  await world.succeed("clean", "victim", "--yes");
  assert.deepEqual([await world.git("branch", "--format=%(refname:short)"), hasTripped()], ["main", false]);
});

systemTest(
  "hostile symbols reach the issue and the agent as typed, and name nothing outside the worktrees",
  async () => {
    const command = ["sh", "-c", 'printf %s "$0" >prompt'];
    await using world = await createWorld({ config: { profile: "echo", profiles: { echo: { command } } } });
    const hasTripped = layTripwire(world);
    const genes = [11, 12, 13].map((seed) => `-${sample(seed, 10).replace(/[\s\p{C}]/gu, "").slice(0, 70)}$(id)../`);
    const pairs = genes.flatMap((gene) => ["../x", gene]);
    const { json: entries } = await world.succeed(
      "review",
      "--json",
      "--no-supervise",
      "--new-organism",
      "--",
      ...pairs,
    );
    for (const [index, { name, working_dir, issue }] of entries.entries()) {
      assert.equal(working_dir, worktreeOf(world, name.match(/^[a-z\d-]+$/)));
      const prompt = await world.until("it has its prompt", () => readText(join(working_dir, "prompt")));
      assert.ok(prompt.includes(genes[index]), prompt);
      assert.doesNotMatch(world.repo.find(issue).body.replace(/(`+).*?\1(?!`)/g, ""), /(?<![\w\\])@claude/);
    }
    assert.deepEqual([entries.length, world.repo.issues.length, hasTripped()], [3, 3, false]);
  },
);

systemTest("hostile cells and reasons stay text in an incident, a summary, a command and the report", async () => {
  const config = { max_handovers_in_a_row: 1 };
  await using world = await createWorld({ config, reviewer: "APPROVED" });
  const hasTripped = layTripwire(world);
  const { token } = world.github;
  const check = `@claude #1 \`\`\` <b> [a](b) ${sample(21, 10)}`;
  world.repo.onPush((pr) => pr.check(check, "failure"));
  world.model.script = () => [world.model.turns.length === 1 && deliver(), say(`${token} ${sample(22)}`)];
  const cells = [23, 24].map((seed) => `a${sample(seed)}z`);
  const notify = ["--quiet-reports", "--notify", "command::cat >>~/mail"];
  const flags = ["--name", "{id it}", "--prompt", "{id it}", "--jobs", "1", "--follow", ...notify];
  const stdin = JSON.stringify(cells.map((cell) => ({ "`id` it": cell })));
  await world.succeed("run", "--from", "-", ...flags, { stdin });
  const mail = () => readText(join(world.home, "mail")) ?? "";
  await world.until("the summary has come", () => mail().includes("has the details"));

  assert.ok(squash(world.prompts()[0]).startsWith(squash(cells[0])), world.prompts()[0]);
  const starts = mail().split("\n").filter((line) => line && !line.startsWith(">")).map((line) => line.split(" ")[0]);
  const { url } = world.repo.pullRequests[0];
  assert.deepEqual(starts, ["[boss]", url, "Its", "[boss]", "[boss]", "Used", "The", "`boss"]);
  const print = async (...args) => (await world.succeed(...args, { env: { GH_TOKEN: undefined } })).stdout;
  const [markdown, tsv, json] = await Promise.all(["md", "tsv", "json"].map((as) => print("report", "--format", as)));
  const kinds = new Set(markupOf(markdown).join(" ").match(/[^() ]+/g));
  assert.deepEqual(kinds, new Set(["heading", "list", "listItem", "paragraph", "inlineCode", "link", url]));
  assert.deepEqual(tsv.trim().split("\n").map((row) => row.split("\t")[1]), ["status", "waiting-human", "queued"]);
  assert.match(JSON.parse(json).incidents[0].cause, /@claude #1/);
  const shown = [mail(), markdown, tsv, json, await print("retry", "--dry-run"), await print("log")].join();
  assert.doesNotMatch(shown, CONTROL);
  assert.deepEqual([shown.includes(token), hasTripped()], [false, false]);
});

systemTest("a token that CI, an agent, a waiter and a setup command all print shows nowhere", async () => {
  await using world = await createWorld({ config: { setup: ['echo "setup has $GH_TOKEN"; [ -z "$FAIL" ]'] } });
  const { token } = world.github;
  for (const name of ["git", "tmux"]) {
    const real = Deno.realPathSync(join(world.bin, name));
    world.writeProgram(join(world.bin, name), `#!/bin/sh\necho "$@" >>~/arguments\nexec ${real} "$@"\n`);
  }
  world.repo.onPush((pr) => pr.check("test", "failure", { log: `CI has ${token}\n` }));
  const publish = [commit(), push(), () => void world.repo.openPullRequest({ branch: "feat/chore" })];
  world.model.script = () => [world.model.turns.length === 1 && publish, run("echo $GH_TOKEN"), say(`I have ${token}`)];

  const failed = await world.boss("new", "broken", "--prompt", "Go", "--json", { env: { FAIL: "1" } });
  await world.succeed("new", "chore", "--prompt", "Go", "--notify", "file::~/reports");
  const waiter = 'echo "the waiter has $GH_TOKEN" | tee /dev/stderr; seq 9000';
  const watch = (await world.succeed("watch", "add", "--session-key", "file::~/reports", "--shell", waiter)).stdout
    .trim();
  await world.succeed("watch", "add", "--name", "long", "--session-key", "file::~/reports", "--", "sleep", "600");
  await world.until("both are reported", () => readText(join(world.home, "reports"))?.split("\n").length > 2);

  const filesIn = (path) =>
    Deno.statSync(path).isFile ? [path] : listDirectory(path).flatMap((name) => filesIn(join(path, name)));
  const [store, others] = [true, false].map((isStore) => () =>
    filesIn(world.bossHome).filter((path) => /boss\.db/.test(path) === isStore).map(readText).join()
  );
  const texts = {
    error: failed.stdout + failed.stderr,
    prompts: world.prompts().join(),
    reports: readText(join(world.home, "reports")),
    files: others(),
    arguments: readText(join(world.home, "arguments")) + world.processes().map(({ command }) => command).join(),
  };
  // Whoever looks later may not have the token in their own environment, where boss would recognise it.
  delete world.env.GH_TOKEN;
  texts.shown = await everythingShown(world, "chore", watch);
  await world.succeed("watch", "remove", "long");
  await world.succeed("watch", "remove", watch);
  await world.succeed("clean", "chore", "--force");
  await world.untilSupervisorGone();
  await world.succeed("ls");
  texts.store = store();

  const leaks = (text) => text.split("\n").filter((line) => line.includes(token)).map((line) => squash(line, 200));
  for (const [place, text] of Object.entries(texts)) assert.deepEqual(leaks(text), [], place);
  for (const source of ["setup has", "CI has", "I have", "waiter has"]) {
    assert.ok(Object.values(texts).join().includes(`${source} [redacted]`), source);
  }
});

for (const layout of ["a clone", "a checkout whose git directory is elsewhere"]) {
  systemTest(`the .boss.yaml of a worker's branch is never read, in ${layout}`, async () => {
    await using world = await createWorld({ config: IDLE_AGENT });
    if (layout !== "a clone") await world.git("init", "--quiet", "--separate-git-dir", join(world.root, "store.git"));
    await world.succeed("new", "first", "--prompt", "Go", "--no-supervise");
    const cwd = worktreeOf(world, "first");
    world.write(join(cwd, ".boss.yaml"), "branch_prefix: theirs\nsetup: [': >~/ran']\n");
    await world.run("sh", "-c", "git add -A && git commit -qm Settings && git push -q origin HEAD", { cwd });

    await world.boss("config", "trust", { cwd });
    const flags = ["--prompt", "Go", "--no-supervise", "--json", "--base-ref", "feat/first"];
    const [second] = (await world.succeed("new", "second", ...flags, { cwd })).json;
    assert.ok(exists(join(second.working_dir, ".boss.yaml")));
    assert.deepEqual([second.branch, exists(join(world.home, "ran"))], ["feat/second", false]);
  });
}

import assert from "node:assert/strict";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { clone, fetchBranch, listFetchedBranches, listRemoteBranches } from "../../lib/git/fetch.ts";
import { findRepository, git, isBranchName, listRefs, resolveCommit } from "../../lib/git/git.ts";
import { refMarks } from "../../lib/git/ref_marks.ts";
import { listRemotes } from "../../lib/git/remote.ts";
import { editedFiles } from "../../lib/git/unfinished.ts";
import { changedFiles } from "../../lib/git/unsaved.ts";
import * as worktrees from "../../lib/git/worktree.ts";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

function gitTest(name, body, options) {
  systemTest(name, async () => {
    await using world = await createWorld({ spaces: true, ...options });
    await body(world, { dir: world.checkout, env: world.env });
  });
}

async function makeWorktree(repo, dir, sparse = []) {
  await worktrees.addWorktree(repo, { dir, branch: "feat/x", base: "origin/main", sparse });
  await worktrees.fillWorktree({ ...repo, dir });
  await worktrees.runCheckoutHook({ ...repo, dir }, await resolveCommit(repo, "origin/main"));
}

gitTest("git is run again while another git holds a lock that it needs", async (world, repo) => {
  const tries = `${world.root}/tries`;
  const traced = { ...repo, env: { ...repo.env, GIT_TRACE: tries } };
  await world.git("update-ref", "-d", "refs/remotes/origin/main");
  const calls = {
    "config": () => git(traced, ["config", "--local", "branch.x.remote", "origin"]),
    "refs/remotes/origin/main": () => fetchBranch(traced, "origin", "main"),
  };
  for (const [file, call] of Object.entries(calls)) {
    const lock = world.write(`${repo.dir}/.git/${file}.lock`, "");
    world.write(tries, "");
    const calling = call();
    await world.until("it has tried again", () => readText(tries).match(/built-in: git (config|fetch) /g)?.length > 1);
    Deno.removeSync(lock);
    await calling;
  }
  assert.equal(await world.git("config", "branch.x.remote"), "origin");
  assert.ok(await resolveCommit(repo, "origin/main"));

  world.write(`${repo.dir}/.git/config.lock`, "");
  await assert.rejects(calls.config(), /could not lock config file/);
});

gitTest("a fetch moves one remote-tracking branch, and leaves the checkout alone", async (world, repo) => {
  const inOrigin = (...args) => world.git(...args, { cwd: world.origin });
  const before = await resolveCommit(repo, "HEAD");
  const tip = await inOrigin("commit-tree", "-p", "main", "-m", "Newer", "main^{tree}");
  for (const ref of ["heads/main", "heads/feat/taken", "tags/v1"]) await inOrigin("update-ref", `refs/${ref}`, tip);

  const { defaultBranch, names, tips } = await listRemoteBranches(repo, "origin");
  assert.deepEqual([defaultBranch, [...names], tips.get("main")], ["main", ["feat/taken", "main"], tip]);
  await fetchBranch(repo, "origin", "main");
  assert.deepEqual([await resolveCommit(repo, "origin/main"), await resolveCommit(repo, "HEAD")], [tip, before]);
  assert.deepEqual(await listRefs(repo, "refs/tags/"), []);

  Deno.removeSync(world.origin, { recursive: true });
  await assert.rejects(listRemoteBranches(repo, "origin"), /git ls-remote failed/);
  assert.deepEqual(await listFetchedBranches(repo, "origin"), { defaultBranch: "main", names: new Set(["main"]) });
});

gitTest("a call to a remote that is given up takes its ssh with it", async (world, repo) => {
  const url = "ssh://localhost/genes.git";
  await world.git("remote", "set-url", "origin", url);
  const env = { ...world.env, GIT_SSH_COMMAND: "exec sleep 600 #", GIT_SSH_VARIANT: "simple" };
  const calls = [
    (signal) => listRemoteBranches({ ...repo, env, signal }, "origin"),
    (signal) => fetchBranch({ ...repo, env, signal }, "origin", "main"),
    (signal) => clone(url, `${world.home}/repos/genes`, env, signal),
  ];
  for (const call of calls) {
    const stop = new AbortController();
    const calling = call(stop.signal);
    await world.until("ssh hangs", () => world.processes().some(({ command }) => command === "sleep 600"));
    stop.abort();
    await assert.rejects(calling, { name: "AbortError" });
    assert.deepEqual(world.processes(), []);
  }
});

gitTest("a worktree's marks change with its own refs, loose or packed, and not with any other", async (world, repo) => {
  const cwd = `${world.home}/tree`;
  await makeWorktree(repo, cwd);
  const marks = () => JSON.stringify(refMarks(cwd, ["refs/heads/feat/x", "refs/remotes/origin/feat/x"]));
  const changes = async (script) => {
    const before = marks();
    await world.run("sh", "-c", script, { cwd });
    return marks() !== before;
  };
  const [commit, pack] = ["git commit -q --allow-empty -m More", "git pack-refs --all"];
  const other = "git branch feat/x2 && git branch -qD feat/x2";
  const steps = [
    [other, false],
    [commit, true],
    ["git push -q origin HEAD", true],
    [pack, true],
    [other, false],
    [`${commit} && ${pack}`, true],
    ["git switch -q --detach", true],
    ["git branch -qD feat/x", true],
  ];
  for (const [script, expected] of steps) assert.equal(await changes(script), expected, script);
});

gitTest("a worktree is made, found and removed, even from inside a git hook", async (world, { dir: checkout }) => {
  const repo = { dir: checkout, env: { ...world.env, GIT_DIR: world.origin, GIT_INDEX_FILE: "/nowhere" } };
  const dir = `${world.home}/work trees/é`;
  await makeWorktree(repo, dir);
  assert.equal(await world.git("status", "--porcelain", "--branch", { cwd: dir }), "## feat/x");
  assert.deepEqual([dir, checkout].map(worktrees.isLinkedWorktree), [true, false]);
  assert.equal(await findRepository(`${dir}/genes/human`, repo.env), checkout);
  assert.equal(await findRepository(`${checkout}/genes`, repo.env), checkout);
  assert.equal(await findRepository(world.home, repo.env), undefined);

  await worktrees.deleteBranch(repo, "feat/x");
  assert.deepEqual(await listRefs(repo, "refs/heads/"), ["feat/x", "main"]);
  for (let round = 0; round < 2; round++) await worktrees.deleteWorktree(repo, dir);
  await worktrees.deleteBranch(repo, "feat/x");
  assert.deepEqual([exists(dir), await listRefs(repo, "refs/heads/")], [false, ["main"]]);
});

const ODD_GENES = ["Su(H)", "beta'COP", "a*", "-x", 'q"é'];

gitTest("a sparse worktree holds just its directories, and the user's checkout stays whole", async (world, repo) => {
  const dir = `${world.home}/sparse`;
  await makeWorktree(repo, dir, ODD_GENES.map((gene) => `genes/odd/${gene}`));
  assert.deepEqual(listDirectory(`${dir}/genes`), ["odd"]);
  assert.deepEqual(listDirectory(`${dir}/genes/odd`).sort(), ODD_GENES.toSorted());
  assert.equal(await world.git("status", "--porcelain", { cwd: dir }), "");
  await world.git("checkout", "--force");
  assert.ok(exists(`${world.checkout}/genes/human/SDHA`));
}, { files: Object.fromEntries([...ODD_GENES, "ab"].map((gene) => [`genes/odd/${gene}/notes.md`, gene])) });

gitTest("a name is never taken for an option or a revision", async (_, repo) => {
  for (const name of ["-D", "HEAD", "a..b", "a b", "@{-1}", "a.lock", ""]) assert.ok(!await isBranchName(repo, name));
  assert.ok(await isBranchName(repo, "feat/su(h)"));
  assert.equal(await resolveCommit(repo, "--all"), undefined);
});

gitTest("a clone keeps the address as typed, and one that fails leaves nothing", async (world) => {
  const url = "https://github.com/acme/ai-gene-review.git";
  await clone(url, `${world.home}/repos/genes`, world.env);
  assert.partialDeepStrictEqual(await listRemotes(`${world.home}/repos/genes`, world.env), [{ name: "origin", url }]);
  await assert.rejects(clone(`${world.root}/missing`, `${world.home}/repos/other`, world.env), /git clone failed/);
  assert.deepEqual(listDirectory(`${world.home}/repos`), ["genes"]);
});

gitTest(
  "where case is ignored, a file that holds its twin's text is no edit, and any other is",
  async (world, repo) => {
    const writeBoth = (text) => ["Dl", "dl"].forEach((gene) => world.write(`${repo.dir}/${gene}/review.yaml`, text));
    const changes = () => Promise.all([editedFiles(repo), changedFiles(repo)]);
    // As a Mac's checkout leaves them.
    writeBoth("dorsal\n");
    await world.git("config", "core.ignoreCase", "false");
    assert.deepEqual(await editedFiles(repo), ["Dl/review.yaml"]);
    await world.git("config", "core.ignoreCase", "true");
    assert.deepEqual(await changes(), [[], []]);

    writeBoth("reviewed\n");
    assert.deepEqual(await changes(), Array(2).fill(["Dl/review.yaml", "dl/review.yaml"]));
  },
  { files: { "Dl/review.yaml": "Delta\n", "dl/review.yaml": "dorsal\n" } },
);

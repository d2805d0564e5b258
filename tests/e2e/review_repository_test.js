import assert from "node:assert/strict";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import {
  assertRefused,
  BARE,
  footprint,
  IDLE_AGENT,
  NOTHING,
  pushAsColleague,
  worktreeOf,
} from "../support/dispatching.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const headOf = (world, name) => world.git("rev-parse", "HEAD", { cwd: worktreeOf(world, name) });

systemTest(
  "a batch branches from one fresh fetch, or offline from the last, and the checkout stays as it is",
  async () => {
    await using world = await createWorld({ config: IDLE_AGENT });
    await world.run("sh", "-c", "git switch -qc mine && git commit -qm Mine --allow-empty && echo edit >>README.md");
    const checkout = () => world.run("sh", "-c", "git status --short --branch && git rev-parse HEAD main");
    const before = await checkout();
    const fresh = await pushAsColleague(world, "main");
    const calls = join(world.root, "calls");
    await world.git("config", "remote.origin.uploadpack", `echo >>${calls}; git-upload-pack`);

    await world.succeed("review", "human", "SDHA", "ECOLI", "secA", "BACSU", "ftsZ", ...BARE);
    assert.equal(await headOf(world, "review-ftsz"), fresh);
    assert.equal(readText(calls), "\n\n", "one listing of the branches, and one fetch");

    const release = await pushAsColleague(world, "release", { "release.md": "1.0\n" });
    await world.succeed("review", "DROME", "jar", "--base-ref", "release", ...BARE);
    assert.equal(await headOf(world, "review-jar"), release);
    assertRefused(
      await world.boss("review", "yeast", "IRE1", "--base-ref", "nope", ...BARE),
      2,
      /Cannot branch from nope/,
    );

    await world.git("remote", "set-url", "origin", join(world.root, "unreachable"));
    const { stderr } = await world.succeed("review", "yeast", "IRE1", ...BARE, {
      cwd: worktreeOf(world, "review-jar"),
    });
    assert.match(stderr, /^Cannot fetch from origin, so branching from the last fetch/);
    assert.equal(await headOf(world, "review-ire1"), fresh);
    assert.equal(await checkout(), before);
  },
);

systemTest("--repo takes a path, OWNER/REPO or a URL, and clones once", async () => {
  await using world = await createWorld({ config: IDLE_AGENT, env: { GH_REPO: undefined } });
  const review = (gene, repo, ...flags) =>
    world.boss("review", "human", gene, "--repo", repo, ...flags, { cwd: world.root });
  const clone = join(world.home, "repos/ai-gene-review");
  assertRefused(
    await world.boss("review", "human", "A", { cwd: world.root }),
    2,
    /not a directory of a git repository[^]*--repo/,
  );
  assertRefused(await review("A", "./nowhere"), 2, /Cannot find the repository/);
  assertRefused(await review("A", join(world.checkout, "README.md")), 2, /not a directory/);
  assertRefused(await review("A", "acme/missing", ...BARE), 1, /git clone failed/);
  assert.match((await review("A", "acme/ai-gene-review", "--dry-run")).stdout, /is to be cloned from https:/);
  assert.deepEqual(listDirectory(join(world.home, "repos")), []);

  const results = await Promise.all([
    review("A", "acme/ai-gene-review", "--no-supervise"),
    review("B", "https://github.com/acme/ai-gene-review", ...BARE),
  ]);
  results.push(await review("C", "git@github.com:acme/ai-gene-review.git", ...BARE));
  results.push(await review("D", "~/src/ai-gene-review/genes", ...BARE));
  assert.deepEqual(results.map(({ code }) => code), [0, 0, 0, 0], results.map(({ stderr }) => stderr).join(""));
  assert.equal(results.filter(({ stderr }) => stderr.startsWith("Cloning")).length, 1);
  assert.equal(world.repo.issues.length, 1);
  const { json } = await world.succeed("ls", "--json");
  assert.deepEqual(json.map(({ metadata }) => metadata.repo), [clone, clone, clone, world.checkout]);

  const here = (await world.succeed("status", "--json")).json;
  assert.deepEqual(here.map(({ name }) => name), ["review-d"]);
  await world.succeed("kill", "--status", "active");
  assert.deepEqual((await footprint(world)).sessions, ["review-a", "review-b", "review-c"]);
});

systemTest("what is missing or wrong is said with its cure, before anything is made", async () => {
  await using world = await createWorld();
  const review = (env, ...flags) => world.boss("review", "human", "SDHA", ...flags, { env });
  for (const program of ["git", "tmux", "codex"]) {
    assertRefused(
      await review({ PATH: world.pathWithout(program) }),
      1,
      RegExp(`^boss: Cannot find ${program}: .+\n$`),
    );
  }
  assertRefused(await review({ GH_TOKEN: undefined }), 2, /^boss: Cannot find a token.*gh auth login.*\n$/);
  assertRefused(await review({}, "--profile", "claud"), 2, /Did you mean claude/);
  assertRefused(await world.boss("review", "human"), 2, /human/);
  world.configure({ worktree_base: join(world.checkout, "trees") });
  assertRefused(await review({}), 2, /inside the repository/);
  assert.deepEqual([await footprint(world), world.repo.issues], [NOTHING, []]);
});

systemTest("sparse, copy and setup shape a worktree, once .boss.yaml is trusted", async () => {
  const files = { "src/tool.py": "print()\n", ".gitignore": "*.log\n" };
  await using world = await createWorld({ config: IDLE_AGENT, files });
  world.write(join(world.checkout, ".env"), "KEY=1\n");
  world.write(join(world.checkout, "cache/deep/terms.tsv"), "GO:1\n");
  const settings = {
    sparse: ["src", "genes/{organism}/{gene}"],
    copy: [".env", "cache", "absent"],
    setup: ["cat .env >setup.log", "sleep 600 &"],
  };
  world.write(join(world.checkout, ".boss.yaml"), JSON.stringify(settings));
  assertRefused(await world.boss("review", "human", "SDHA", "--yes"), 2, /sets copy, setup[^]*boss config trust/);
  assert.deepEqual(await footprint(world), NOTHING);

  await world.succeed("config", "trust");
  await world.succeed("review", "human", "SDHA", ...BARE);
  const at = (path) => worktreeOf(world, "review-sdha", path);
  assert.deepEqual([listDirectory(at("genes")), listDirectory(at("genes/human"))], [["human"], ["SDHA"]]);
  assert.deepEqual(["src/tool.py", ".claude/skills/review/SKILL.md", "rules"].map(at).map(exists), [true, true, false]);
  assert.deepEqual(["cache/deep/terms.tsv", "setup.log"].map(at).map(readText), ["GO:1\n", "KEY=1\n"]);
  assert.ok(exists(join(world.checkout, "genes/ECOLI/secA")));
  assert.equal(await world.git("config", "--default=false", "core.sparseCheckout"), "false");

  await world.succeed("clean", "review-sdha", "--yes");
  assert.deepEqual(world.processes().filter(({ command }) => command === "sleep 600"), []);
});

systemTest("a list from a spreadsheet or a pipe gives the same plan, and a bad row starts nothing", async () => {
  await using world = await createWorld({ config: IDLE_AGENT });
  const plan = (...args) => world.succeed("review", "--dry-run", "--json", ...args);
  const sheet =
    '\ufeffFor Friday\r\n\r\nNote;GENE;Organism\r\n"a; b";SDHA;HUMAN\r\n;secA;ecoli\r\nagain;SDHA;human\r\n';
  const path = join(world.root, "sheet.csv");
  Deno.writeFileSync(path, new Uint8Array(Uint16Array.from(sheet, (character) => character.charCodeAt(0)).buffer));
  const saved = await plan("--from", path);
  assert.deepEqual(saved.json.map(({ description }) => description), [
    "gene review: human SDHA",
    "gene review: ECOLI secA",
  ]);
  assert.equal(saved.stderr, "Merged 1 duplicate\n");
  assert.deepEqual((await plan("--from", "-", { stdin: "human\tSDHA\nECOLI\tsecA\n" })).json, saved.json);

  const from = (source, stdin) => world.boss("review", "--from", source, "--organism", "human", ...BARE, { stdin });
  assertRefused(await from("-", "SDHA\n2-Sep\n"), 2, /line 2.*2-Sep/);
  assertRefused(await from("-", "# nothing\n"), 2, /stdin/);
  assertRefused(await from("-", new Uint8Array(21 * 2 ** 20).fill(65)), 2, /20 MB/);
  assertRefused(await from("genes"), 2, /Cannot read genes/);
  assert.deepEqual(await footprint(world), NOTHING);
  assert.match((await from("-", "SDHA\n")).stdout, /^Started review-sdha /);
});

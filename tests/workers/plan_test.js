import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { defaultSettings } from "../../lib/config/defaults.ts";
import { openStoreIfAny } from "../../lib/store/open.ts";
import { plan } from "../../lib/workers/dispatch/plan.ts";
import { newSpec, taskSpec } from "../../lib/workers/dispatch/request.ts";
import { CHECKOUT } from "../support/provision.js";
import { scratchDirectory, systemTest } from "../support/test.js";

const SETTINGS = defaultSettings({ HOME: "/home/curator" });

const review = (organism, gene) => taskSpec({ kind: "gene", subject: { organism, gene } }, SETTINGS);

/** Plans with an empty store. Gives each order's place, with its `reason` if it is refused. */
function placesOf(orders, { branches = [], paths = [], repo = "/src/ai-gene-review" } = {}) {
  using scratch = scratchDirectory();
  using store = openStoreIfAny({ BOSS_HOME: scratch.path });
  const ground = {
    repo,
    repoName: repo.split("/").at(-1),
    worktreeBase: join(scratch.path, "trees"),
    branches,
    sessions: [],
    paths: paths.map((name) => join(scratch.path, "trees", name)),
  };
  return plan(store, orders, ground, { again: false }).map(({ names, reason }) => ({ ...names, reason }));
}

systemTest("every real gene gets a name, a branch and a directory of its own", () => {
  const rows = Deno.readTextFileSync(join(CHECKOUT, "tests/fixtures/genes.tsv")).trim().split("\n");
  const orders = rows.filter((row) => !row.startsWith("#")).map((row) => review(...row.split("\t")));
  const places = placesOf(orders);
  assert.ok(places.length > 500);
  for (const part of ["name", "branch", "dir"]) {
    assert.equal(new Set(places.map((place) => place[part])).size, orders.length);
  }
  assert.deepEqual(places.filter(({ name, reason }) => reason || !/^[a-z\d-]{1,19}$/.test(name)), []);
});

systemTest("the first task keeps the short name, and a later one's does not depend on the rest", () => {
  const [first, second, third] = placesOf([review("DROME", "Dl"), review("DROME", "dl"), review("DROME", "DL")]);
  assert.deepEqual([first.name, second.name], ["review-dl", "review-dl-drome"]);
  const branches = ["feat/review-dl", "feat/review-dl-drome"];
  assert.equal(placesOf([review("DROME", "DL")], { branches })[0].name, third.name);
});

systemTest("a branch is taken in any case, and so is one that git could not keep beside another", () => {
  const placeBeside = (branch) => placesOf([review("human", "SDHA")], { branches: [branch] })[0];
  assert.equal(placeBeside("feat/review-SDHA").name, "review-sdha-human");
  assert.equal(placeBeside("feat/review-sdha/old").name, "review-sdha-human");
  assert.match(placeBeside("feat").reason, /cannot make feat\/review-sdha while there is a branch feat\./);
});

systemTest("a directory is taken in any case, as it is on a Mac", () => {
  const [{ name }] = placesOf([review("human", "SDHA")], { paths: ["AI-Gene-Review-review-SDHA"] });
  assert.equal(name, "review-sdha-human");
});

systemTest("the repository's name is never twice in a worktree's path", () => {
  const orders = ["genes", "genes-docs", "docs"].map((name) => newSpec({ name, prompt: "Tidy" }, SETTINGS));
  const [whole, prefixed, plain] = placesOf(orders, { repo: "/src/genes" });
  assert.deepEqual([whole, prefixed].map(({ dir }) => dir.split("/").at(-1)), ["genes", "genes-docs"]);
  assert.match(plain.reason, /genes-docs already exists/);
});

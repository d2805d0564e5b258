import assert from "node:assert/strict";
import { dirname } from "../../lib/base/paths.ts";
import { DEFAULT_KINDS as kinds } from "../../lib/config/defaults.ts";
import { parseTaskList } from "../../lib/tasks/list.ts";
import { branchName, candidateNames, checkWorkerName, worktreePath } from "../../lib/tasks/names.ts";
import { makeTasks } from "../../lib/tasks/tasks.ts";
import { saying } from "../base/saying.js";
import { forAll, hostileText } from "../support/property.js";
import { systemTest } from "../support/test.js";
import { geneTask, hostileTask } from "./samples.js";

/** What `git check-ref-format --branch` refuses. */
const NOT_A_BRANCH = /^$|^[-/]|\/$|\/\/|(^|\/)\.|\.\.|\.lock(\/|$)|\.$|@\{|[\p{Cc} ~^:?*[\\]/u;

function nameAll(tasks) {
  const taken = new Set();
  let tries = 0;
  for (const task of tasks) {
    taken.add(candidateNames(task, kinds[task.kind]).find((name) => ++tries && !taken.has(name)));
  }
  return { names: [...taken], tries };
}

Deno.test("the first task keeps the short name, and a later one gets its organism or a stable suffix", () => {
  const pairs = [
    "yeast IRE1",
    "CANGA IRE1",
    "DROME Su(H)",
    "DROME Dl",
    "DROME dl",
    "drome dl",
    "NICAT NaA622_candidate",
  ];
  assert.deepEqual(
    nameAll(pairs.map((pair) => geneTask(...pair.split(" ")))).names.map((name) =>
      name.replace(/(?<=dl-)\w{4}$/, "????")
    ),
    [
      ...["review-ire1", "review-ire1-canga", "review-su-h", "review-dl", "review-dl-drome", "review-dl-????"],
      "review-naa622-candi",
    ],
  );
});

systemTest("every real gene gets its own valid name, for each kind of task", () => {
  const bytes = Deno.readFileSync(new URL("../fixtures/genes.tsv", import.meta.url));
  const { subjects } = parseTaskList({ source: "genes.tsv", bytes }, { organisms: [] });
  const lines = new TextDecoder().decode(bytes).trimEnd().split("\n").filter((line) => !line.startsWith("#"));
  assert.deepEqual(subjects.map(({ organism, gene }) => `${organism}\t${gene}`), lines);
  const tasks = ["gene", "predictions", "gene-with-predictions"]
    .flatMap((kind) => makeTasks(subjects, { kinds, kind, organisms: [] }).tasks);
  const { names } = nameAll(tasks);
  assert.equal(names.length, 3 * lines.length);
  names.forEach(checkWorkerName);
});

Deno.test("20,000 genes with one stem take a bounded number of tries each", () => {
  const { names, tries } = nameAll(
    Array.from({ length: 20_000 }, (_, at) => geneTask("NICAT", `NaA622_candidate_${at}`)),
  );
  assert.equal(names.length, 20_000);
  assert.ok(tries < 2.1 * names.length, `${tries} tries`);
});

Deno.test("a name that the user gives is checked, and a valid one offered", () => {
  assert.throws(() => checkWorkerName("Fix OAuth!"), saying(/Try fix-oauth$/));
  for (const name of ["", "-rf", "../a", "a.b", "a:b", "a\n", "a".repeat(20)]) {
    assert.throws(() => checkWorkerName(name), saying(/Cannot name a worker/));
  }
});

Deno.test("a branch follows its template, and always holds the worker's name", () => {
  const branch = (template, branch_prefix) =>
    branchName(geneTask("DROME", "l(2)gl"), { ...kinds.gene, branch: template }, { name: "w", branch_prefix });
  assert.deepEqual(["feat", "feat/", ""].map((prefix) => branch(kinds.gene.branch, prefix)), ["feat/w", "feat/w", "w"]);
  assert.equal(branch("go/{organism}/{gene}", ""), "go/DROME/l-2-gl-w");
});

Deno.test("the repository's name is in a worktree's path once", () => {
  for (
    const [base, repo, name, path] of [
      ["/w", "ai-gene-review", "review-sdha", "/w/ai-gene-review-review-sdha"],
      ["/w", "myapp", "myapp-fix", "/w/myapp-fix"],
      ["/w", "app", "apple", "/w/app-apple"],
      ["/w/myapp", "myapp", "fix", "/w/myapp/fix"],
      ["/w/myapp-trees", "myapp", "myapp-fix", "/w/myapp-trees/fix"],
    ]
  ) assert.equal(worktreePath(base, repo, name), path);
});

Deno.test("hostile symbols give valid names and branches, and a directory directly in the base", () => {
  const kind = { ...kinds.gene, name: "{gene}", branch: "{branch_prefix}/{organism}/{gene}/{name}" };
  forAll([hostileTask, hostileText], (task, branch_prefix) => {
    for (const name of candidateNames(task, kind).take(3)) {
      checkWorkerName(name);
      assert.doesNotMatch(branchName(task, kind, { name, branch_prefix }), NOT_A_BRANCH);
      assert.equal(dirname(worktreePath("/w", "repo", name)), "/w");
    }
  }, { runs: 1000 });
});

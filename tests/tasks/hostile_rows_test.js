// Hostile cells, headings and titles, through each template that they can fill.
import assert from "node:assert/strict";
import { MAX_PROMPT_BYTES } from "../../lib/agents/input.ts";
import { UsageError } from "../../lib/base/errors.ts";
import { squash, stripControls } from "../../lib/base/text.ts";
import { DEFAULT_KINDS } from "../../lib/config/defaults.ts";
import { indexIssues, issueFor, matchIssue } from "../../lib/tasks/issue.ts";
import { branchName, candidateNames, checkWorkerName } from "../../lib/tasks/names.ts";
import { taskPrompt } from "../../lib/tasks/prompt.ts";
import { issueTaskMaker, tasksOfTable } from "../../lib/tasks/row_tasks.ts";
import { AD_HOC } from "../../lib/tasks/task.ts";
import { kindOf } from "../../lib/tasks/tasks.ts";
import { markupOf, wordsOf } from "../support/markdown.js";
import { fc, forAll, hostileMarkdown, hostileText } from "../support/property.js";
import { systemTest } from "../support/test.js";
import { utf8 } from "./samples.js";

const TEMPLATES = { prompt: "{a} and {b}", name: "{a}", branch: "{a}/{b}", issue_title: "{a}" };
const kinds = { ...DEFAULT_KINDS, rows: { ...kindOf({ kind: AD_HOC }, DEFAULT_KINDS), ...TEMPLATES } };
const SETTINGS = { kinds, sparse: [] };

const cell = fc.oneof(hostileText, hostileMarkdown).filter((text) => /\w/.test(squash(text)));
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
const read = (text, job = { kind: "rows" }) => tasksOfTable({ source: "rows", bytes: utf8(text) }, job, SETTINGS).tasks;
const taskOf = (a, b) => read(JSON.stringify([{ a, b }]))[0];
const promptOf = (task) => taskPrompt(task, kindOf(task, kinds), {});

Deno.test("a cell reaches the prompt whole from CSV and from JSON, and fills no field itself", () => {
  forAll([cell, cell], (a, b) => {
    const [first, second] = [`x${a}{b}x`, `x${b}{a}x`];
    for (const task of [taskOf(first, second), ...read(`a,b\n${quoted(first)},${quoted(second)}\n`)]) {
      const prompt = promptOf(task);
      assert.equal(prompt, stripControls(prompt));
      assert.equal(squash(prompt).split(" - Then commit")[0], `${squash(first)} and ${squash(second)}`);
    }
  });
});

Deno.test("a table inside a cell of CSV is text, and gives no tasks", () => {
  const page = "See\n| a | b |\n|---|---|\n| other | work |\n";
  assert.deepEqual(read(`a,b\n1,${quoted(page)}\n`).map(({ subject }) => subject), [{ a: "1", b: page.trim() }]);
  assert.deepEqual(read(`"Unclosed\n${page}`).map(({ subject }) => subject), [{ a: "other", b: "work" }]);
});

Deno.test("any heading is read or refused, and takes no other column's cells", () => {
  const heading = fc.oneof(cell, fc.constantFrom("__proto__", "constructor", "toString", "name", "{a}"));
  forAll([heading], (text) => {
    for (const table of [`a,${quoted(text)},b\n1,2,3`, JSON.stringify([{ a: 1, [`${text} `]: 2, b: 3 }])]) {
      try {
        assert.deepEqual(read(table).map(({ subject }) => subject), [{ a: "1", b: "3" }]);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
      }
    }
  });
});

systemTest("any cells make a worker's name, and a branch that git takes and a file system can hold", () => {
  const long = fc.tuple(cell, fc.constantFrom(1, 1, 100)).map(([text, times]) => text.repeat(times));
  forAll([long, long], (a, b) => {
    const task = taskOf(a, b);
    const [name] = candidateNames(task, kindOf(task, kinds));
    checkWorkerName(name);
    const branch = branchName(task, kindOf(task, kinds), { name, branch_prefix: "feat" });
    assert.ok(new Deno.Command("git", { args: ["check-ref-format", "--branch", branch] }).outputSync().success, branch);
    assert.ok(branch.endsWith(name) && `refs/heads/${branch}.lock`.length <= 255, branch);
  }, { runs: 60 });
});

Deno.test("in an issue a cell is words, wherever the template puts it, and the issue is found again", () => {
  const bodies = ["{a}", "Bump {a} to {b}.", "- {a}\n- {b}", "Title\n{a}", "| x | y |\n| - | - |\n| {a} | {b} |"];
  forAll([fc.constantFrom(...bodies), fc.oneof(cell, hostileMarkdown), cell], (issue_body, a, b) => {
    const kind = { ...kinds.rows, issue_body };
    const task = taskOf(squash(a) ? a : "a", b);
    const [issue, tame] = [task, taskOf("x", "y")].map((task) => issueFor(task, kind));
    assert.deepEqual(markupOf(issue.body), markupOf(tame.body), issue.body);
    assert.ok(wordsOf(issue.body).includes(squash(task.subject.a)), issue.body);
    const found = matchIssue(task, kind, indexIssues([{ number: 1, ...issue }]), { organisms: [] });
    assert.deepEqual(found, { kind: "found", number: 1 });
  }, { runs: 1000 });
});

Deno.test("long cells make an issue that GitHub takes, and a prompt that an agent takes or else a refusal", () => {
  const { body } = issueFor(taskOf("<".repeat(20_000), "b"), { ...kinds.rows, issue_body: "{a}" });
  assert.ok(body.length <= 65_536 && body.endsWith("-->"));
  for (
    const [a, prompt] of [["x".repeat(MAX_PROMPT_BYTES), "{a}"], ["語".repeat(30_000), "{a}"], [
      "x".repeat(40_000),
      "{a} {a}",
    ]]
  ) {
    assert.throws(() => read(JSON.stringify([{ a }]), { prompt }), /too long for a prompt/);
  }
});

Deno.test("any title of an issue is one quoted string in the prompt", () => {
  forAll([cell], (title) => {
    const task = issueTaskMaker({ prompt: "{title}", name: "{title}" }, SETTINGS)({ number: 1, url: "", title });
    const [, literal] = promptOf(task).match(/^Task: ("(?:[^"\\\n]|\\.)*") - The quoted title is from GitHub[^"]*$/);
    assert.equal(JSON.parse(literal), squash(title));
    checkWorkerName(candidateNames(task, kindOf(task, kinds)).next().value);
  });
});

import assert from "node:assert/strict";
import { DEFAULT_KINDS as kinds } from "../../lib/config/defaults.ts";
import { parseSubjects } from "../../lib/tasks/arguments.ts";
import { taskPrompt } from "../../lib/tasks/prompt.ts";
import { describeSubject, makeTasks, taskKey } from "../../lib/tasks/tasks.ts";
import { fill, sparseDirectories } from "../../lib/tasks/template.ts";
import { saying } from "../base/saying.js";
import { fc, forAll } from "../support/property.js";
import { geneTask, hostileTask } from "./samples.js";

const subjects = (line, options) => parseSubjects(line.split(" "), options);

Deno.test("arguments are read by position", () => {
  const read = (line, options) => subjects(line, options).map(describeSubject);
  assert.deepEqual(read("human GAPDH ur000000070 GAPDH human"), ["human GAPDH", "UR000000070", "GAPDH human"]);
  assert.deepEqual(read("SDHA ARBA00026249", { organism: "human" }), ["human SDHA", "ARBA00026249"]);
  assert.throws(() => read("human SDHA SDHB"), saying(/"SDHB" is not part of an ORG GENE pair/));
  assert.throws(() => read("human UR000000070"), saying(/"human" is not part of an ORG GENE pair/));
  assert.throws(() => read("ARBA0002624"), saying(/mistyped rule/));
  assert.throws(() => read(`human ${"A".repeat(101)}`), saying(/longer than 100/));
});

Deno.test("an organism takes its directory's case, a gene keeps its own, and duplicates are counted", () => {
  const list = subjects("Human SDHA human SDHA drome Dl DROME dl New x UR000000070");
  const { tasks, duplicates } = makeTasks(list, { kinds, organisms: ["human", "DROME"] });
  const keys = ["gene/human/SDHA", "gene/DROME/Dl", "gene/DROME/dl", "gene/New/x", "rule/UR000000070"];
  assert.deepEqual([tasks.map(taskKey), duplicates], [keys, 1]);
});

Deno.test("a kind must exist, and suit its subject", () => {
  const make = (line, kind) => () => makeTasks(subjects(line), { kinds, kind, organisms: [] });
  assert.throws(make("human SDHA", "prediction"), saying(/Did you mean predictions\?/));
  assert.throws(make("UR000000070", "predictions"), saying(/not for a rule/));
});

Deno.test("a slash in a symbol cannot make two tasks one", () => {
  const alike = [geneTask("a/b", "c"), geneTask("a", "b/c"), geneTask("a", "b%2Fc")];
  assert.equal(new Set(alike.map(taskKey)).size, 3);
});

Deno.test("the prompt reaches the skill in the way that the agent can, and asks for a pull request", () => {
  const prompt = (options, kind = kinds.gene) => taskPrompt(geneTask("human", "SDHA"), kind, options);
  const end = "Then commit, push and open a pull request";
  assert.equal(prompt({ skill: { invoke: "/review" }, issue: 7 }), `/review human SDHA - ${end} that closes #7.`);
  assert.equal(prompt({ skill: { file: "a/SKILL.md" } }), `Follow a/SKILL.md for human SDHA - ${end}.`);
  assert.equal(prompt({ issue: "pending" }), `Review the GO annotations of human SDHA - ${end} that closes its issue.`);
  assert.match(prompt({}, kinds["gene-with-predictions"]), /SDHA - Also review its function predictions.*\. Then/);
  assert.equal(prompt({}, { ...kinds.gene, prompt: "/review\nit." }), `Task: /review it human SDHA - ${end}.`);
});

Deno.test("a prompt is one line that holds the symbols as typed, and never starts as a command", () => {
  forAll([hostileTask, fc.constantFrom("{organism} {gene}", "{gene}", kinds.gene.prompt)], (task, template) => {
    const prompt = taskPrompt(task, { ...kinds.gene, prompt: template }, {});
    assert.ok(prompt.includes(`${describeSubject(task.subject)} `));
    assert.match(prompt, /^\p{L}\P{Cc}+\.$/u);
  });
});

Deno.test("a value is never read as a template", () => {
  assert.equal(fill("{a} {b} {toString}", { a: "{b}", b: "$&" }), "{b} $& {toString}");
});

Deno.test("a sparse worktree has the shared directories, the task's own, and the agents' skills", () => {
  const patterns = ["src", "genes/{organism}/{gene}", "rules/{rule}"];
  const visible = (subject) =>
    sparseDirectories(patterns, subject).filter((directory) => !directory.endsWith("/skills"));
  assert.deepEqual(visible({ organism: "DROME", gene: "Su(H)" }), ["src", "genes/DROME/Su(H)"]);
  assert.deepEqual(visible({ rule: "UR000000070" }), ["src", "rules/UR000000070"]);
  assert.deepEqual(visible(undefined), ["src"]);
  assert.ok(sparseDirectories(patterns, undefined).includes(".claude/skills"));
  assert.deepEqual(sparseDirectories([], undefined), []);
});

Deno.test("a symbol is one directory of a sparse pattern, or is refused", () => {
  forAll([hostileTask], ({ subject }) => {
    const expand = () => sparseDirectories(["genes/{organism}/{gene}"], subject)[0].split("/");
    if (describeSubject(subject).includes("/")) assert.throws(expand, saying(/not the name of one directory/));
    else assert.deepEqual(expand(), ["genes", subject.organism, subject.gene]);
  });
});

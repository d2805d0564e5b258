// Hostile reasons, causes and file names, through each form of the report.
import assert from "node:assert/strict";
import { parse } from "npm:csv-parse@7.0.3/sync";
import { split } from "npm:shlex@3.0.0";
import { squash } from "../../lib/base/text.ts";
import { toMarkdown } from "../../lib/commands/report/markdown.ts";
import { toTsv } from "../../lib/commands/report/tsv.ts";
import { groupByCause } from "../../lib/workers/fleet/causes.ts";
import { isChosenByReason, nextCommand } from "../../lib/workers/fleet/next_command.ts";
import { markupOf, wordsOf } from "../support/markdown.js";
import { fc, forAll, hostileMarkdown, hostileText } from "../support/property.js";

const TIME = "2026-12-28T09:00:00.000Z";
const USAGE = { input_tokens: 1000, cached_tokens: 0, output_tokens: 10, cost_usd: null };
const hostile = fc.oneof(hostileText, hostileMarkdown);

function task(name, status, reason, number = 1) {
  const pr = { number, url: `https://github.com/acme/ai-gene-review/pull/${number}`, state: "open" };
  return { name, status, reason, pr, rounds: 0, usage: USAGE, agent: "codex", created_at: TIME };
}

function reportOf(fields) {
  const usage = { ...USAGE, unpriced_tasks: 0 };
  return { since: null, generated_at: TIME, needs_you: [], usage, incidents: [], conflicts: [], ...fields };
}

Deno.test("in Markdown no outside text becomes markup, a link or a mention, and all of it can be read", () => {
  const markdownWith = ([cause, reason, command, incident, until, file]) =>
    toMarkdown(reportOf({
      needs_you: [{ cause, next_command: command, tasks: ["one"] }],
      incidents: [{ cause: incident, until, started_at: TIME, ended_at: null }],
      conflicts: [{ file, tasks: 2 }],
      tasks: [task("one", "waiting-human", reason), task("two", "done-ish", reason)],
    }));
  const tame = markupOf(markdownWith([..."abcdef"]));
  forAll([fc.uniqueArray(hostile, { minLength: 6, maxLength: 6 })], (texts) => {
    const markdown = markdownWith(texts);
    assert.deepEqual(markupOf(markdown), tame, markdown);
    const words = wordsOf(markdown);
    for (const text of texts) assert.ok(words.includes(squash(text)), markdown);
  });
});

Deno.test("the Markdown of a whole genome fits in an issue, and says what it leaves out", () => {
  const tasks = Array.from(
    { length: 20_000 },
    (_, n) => task(`g${n}`, n % 10 ? "done-ish" : "waiting-human", `it failed: ${n}`, n),
  );
  const names = tasks.filter(({ status }) => status === "waiting-human").map(({ name }) => name);
  const needs_you = [{ cause: "it failed", next_command: "boss retry --reason failed", tasks: names }];
  const markdown = toMarkdown(reportOf({ tasks, needs_you }));
  assert.ok(markdown.length > 30_000 && markdown.length <= 65_536, String(markdown.length));
  const left = Array.from(markdown.matchAll(/And (\d+) more/g), ([, count]) => Number(count));
  assert.equal(left[0] + left[1] + markdown.match(/`g\d+`/g).length, tasks.length);
  assert.doesNotMatch(toMarkdown(reportOf({ tasks: tasks.slice(0, 400) })), /And \d+ more/);
});

Deno.test("in TSV a text is one cell of one row, and no formula however the row is split", () => {
  forAll([fc.constantFrom("", "=", "+", "@", "-", '"', " =", "a,=", "a;@"), hostile], (start, text) => {
    const tsv = toTsv([task("one", "idle", start + text)]);
    const [row, ...more] = parse(tsv, { delimiter: "\t", columns: true, relax_quotes: true });
    const reason = row.reason.replace(/^'/, "");
    const bare = (text) => text.replace(/^'| /g, "");
    assert.deepEqual([bare(reason), row.agent, more], [bare(squash(start + text)), "codex", []]);
    assert.doesNotMatch(tsv, /(^|[\t,;])"?[=+@-]/m);
  });
});

Deno.test("in TSV a name that a spreadsheet would convert is marked as text, and no other is", () => {
  const converted = ["sept2", "march1", "2-sep", "december-1", "1-2", "2024-01-05", "007", "2310009e13", "true", "3pm"];
  const plain = ["review-sept2", "marcks", "mapk1", "decr1", "2b52dcc0"];
  const cellOf = (name) => toTsv([task(name, "idle", "")]).split("\n")[1].split("\t")[0];
  assert.deepEqual([...converted, ...plain].map(cellOf), [...converted.map((name) => `'${name}`), ...plain]);
});

Deno.test("a group's next command takes that group and nobody else, whatever the reasons", () => {
  const stems = ["not done after 1 round of fixes", "not done after 3 rounds of fixes", "it failed", "it failed twice"];
  const worker = fc.record({
    reason: fc.tuple(fc.constantFrom(...stems, "12", "it's $(id)"), fc.constantFrom(": ", ": it failed "), hostileText)
      .map((parts) => parts.join("")),
    stage: fc.constantFrom(...Array(30).fill("live"), "killed"),
  });
  forAll([fc.array(worker, { minLength: 20, maxLength: 50 })], (drawn) => {
    const all = drawn.map((worker, n) => ({ ...worker, name: `w${n}`, isHeld: false, verb: "retry" }));
    for (const group of groupByCause(all)) {
      const [, , ...args] = split(nextCommand(group, all, { isEverywhere: false }));
      const taken = all.filter((each) =>
        args[0] === "--reason" ? isChosenByReason(each, args[1]) : args.includes(each.name)
      );
      assert.deepEqual(taken, group.workers);
    }
  });
  const many = Array.from("abcdef", (name) => ({ name, reason: `it failed: ${name}`, stage: "live", verb: "retry" }));
  assert.equal(
    nextCommand(groupByCause(many)[0], many, { isEverywhere: true }),
    "boss retry --all --reason 'it failed'",
  );
});

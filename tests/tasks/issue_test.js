import assert from "node:assert/strict";
import { DEFAULT_KINDS as kinds } from "../../lib/config/defaults.ts";
import { indexIssues, issueFor, matchIssue } from "../../lib/tasks/issue.ts";
import { taskKey } from "../../lib/tasks/tasks.ts";
import { forAll } from "../support/property.js";
import { geneTask, hostileTask } from "./samples.js";

const SDHA = geneTask("human", "SDHA");
const TITLE = "Review GO annotations: SDHA";

function match(task, issues) {
  const open = indexIssues(issues.map((issue, at) => ({ number: at + 1, title: TITLE, ...issue })));
  return matchIssue(task, kinds[task.kind], open, { organisms: ["human", "mouse"] });
}

Deno.test("an issue names its gene and ends in its mark", () => {
  const body = "Review the GO annotations of human SDHA.\n\n<!-- boss-task: gene/human/SDHA -->";
  assert.deepEqual(issueFor(SDHA, kinds.gene), { title: TITLE, body });
  assert.match(issueFor(SDHA, { ...kinds.gene, issue_body: "Please." }).body, /^Please\.\n\nhuman SDHA\n/);
});

Deno.test("an issue is found by its mark, or else by its title and its organism", () => {
  const [own, mouse] = [SDHA, geneTask("mouse", "SDHA")].map((task) => issueFor(task, kinds.gene));
  const edited = { title: "Renamed", body: `${own.body}\nMore`.replaceAll("\n", "\r\n") };
  for (
    const [issues, expected] of [
      [[], { kind: "none" }],
      [[mouse], { kind: "none" }],
      [[{ body: "For mouse" }, { title: `${TITLE}F1`, body: "human" }], { kind: "none" }],
      [[mouse, { body: "human" }, edited, own], { kind: "found", number: 3 }],
      [[{ body: null }, { body: "See genes/Human/SDHA" }], { kind: "found", number: 2 }],
      [[{ body: null }, { body: "mouse" }, { body: "humane" }], { kind: "ambiguous", numbers: [1, 3] }],
      [[{ body: "The mouse orthologue of human SDHA" }], { kind: "ambiguous", numbers: [1] }],
    ]
  ) assert.deepEqual(match(SDHA, issues), expected, JSON.stringify(issues));
});

Deno.test("a rule's issue is found by its title alone", () => {
  const task = { kind: "rule", subject: { rule: "UR000000070" } };
  const issue = { title: "Review annotation rule: UR000000070", body: "mouse" };
  assert.deepEqual(match(task, [issue]), { kind: "found", number: 1 });
});

Deno.test("hostile symbols mention nobody, make no markup, and cannot pass for another task", () => {
  forAll([hostileTask, hostileTask], (task, other) => {
    const issue = issueFor(task, kinds.gene);
    const [text, mark, ...rest] = issue.body.split("\n\n");
    assert.doesNotMatch(`${issue.title} ${text.replace(/&#\d+;/g, "")}`, /[@#]\w|\p{Cc}/u);
    assert.doesNotMatch(text, /[<>`[\]*\\]/);
    assert.match(mark, /^<!-- [^<>@#]+ -->$/);
    assert.deepEqual([rest, match(task, [issue])], [[], { kind: "found", number: 1 }]);
    assert.equal(match(other, [issue]).kind, taskKey(other) === taskKey(task) ? "found" : "none");
  });
});

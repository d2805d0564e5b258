import assert from "node:assert/strict";
import { BossError } from "../../lib/base/errors.ts";
import { join } from "../../lib/base/paths.ts";
import { workflowResult } from "../../lib/conditions/action.ts";
import { arrivals } from "../../lib/conditions/arrivals.ts";
import { CursorFile, formatCursor, parseCursor } from "../../lib/conditions/cursor.ts";
import { issueActivity } from "../../lib/conditions/issue.ts";
import { logMatch } from "../../lib/conditions/log.ts";
import { pullRequestActivity } from "../../lib/conditions/pull_request.ts";
import { fc, forAll, hostileText } from "../support/property.js";
import { scratchDirectory, systemTest } from "../support/test.js";

const github = { repo: { host: "github.com", owner: "acme", name: "genes" } };
const count = fc.maxSafeNat();
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const seen = fc.dictionary(count.map((id) => `review/${id}`), hostileText, { noNullPrototype: true });

const KINDS = [
  [pullRequestActivity(github, 1, {}), record({ status: fc.constantFrom("draft", "open", "closed", "merged"), seen })],
  [issueActivity(github, 1, {}), record({ seen })],
  [arrivals(github, "issue", {}), record({ through: count, recent: fc.array(count) })],
  [arrivals(github, "pull_request", {}), record({ through: count, recent: fc.array(count) })],
  [workflowResult(github, {}), record({ reported: fc.array(hostileText) })],
  [
    logMatch("/app.log", {}),
    record({ inode: hostileText, offset: count, fingerprint: hostileText, modifiedAt: count }),
  ],
];
const formats = KINDS.map(([condition]) => condition.cursor);
const cursors = fc.oneof(...KINDS.map(([{ cursor }, state]) => fc.tuple(fc.constant(cursor), state)));

function assertRefused(text, format, reason = /^Cannot use the cursor file c.json: [^\p{Cc}]+$/u) {
  assert.throws(
    () => parseCursor(text, format, "c.json"),
    (error) => error instanceof BossError && reason.test(error.message),
  );
}

Deno.test("every kind of cursor is read back as it was written", () => {
  forAll(
    [cursors],
    ([format, state]) => assert.deepEqual(parseCursor(formatCursor(state, format), format, "c.json"), state),
  );
});

Deno.test("a cursor that is cut off anywhere is refused", () => {
  forAll([cursors, fc.nat()], ([format, state], at) => {
    const text = formatCursor(state, format).trim();
    assertRefused(text.slice(0, 1 + at % (text.length - 1)), format, /corrupt/);
  });
});

Deno.test("a cursor that lacks a field, or has one of the wrong type, is refused", () => {
  const misfits = fc.constantFrom(undefined, null, true, -1, 0.5, [null], { a: 1 });
  forAll([cursors, fc.nat(), misfits], ([format, state], at, misfit) => {
    const field = Object.keys(state)[at % Object.keys(state).length];
    assertRefused(formatCursor({ ...state, [field]: misfit }, format), format, /corrupt/);
  });
});

Deno.test("any other text is refused in one clean line", () => {
  const foreign = fc.tuple(hostileText, hostileText).map(([kind, subject]) => formatCursor({}, { kind, subject }));
  const texts = fc.oneof(hostileText, fc.json(), foreign).filter((text) => text.trim() !== "");
  forAll([texts, fc.constantFrom(...formats)], assertRefused);
});

Deno.test("no waiter takes the cursor of another kind, or of a later version", () => {
  forAll([cursors, fc.integer({ min: 2 })], ([format, state], version) => {
    const text = formatCursor(state, format);
    for (const other of formats) if (other !== format) assertRefused(text, other, /belongs to/);
    assertRefused(JSON.stringify({ version }), format, /newer boss/);
  });
});

systemTest("a cursor file that is a directory, or too large, is refused unread", () => {
  using scratch = scratchDirectory();
  assert.throws(() => new CursorFile(scratch.path, formats[0]).read(), /not a regular file/);
  const path = join(scratch.path, "cursor.json");
  Deno.writeTextFileSync(path, "");
  Deno.truncateSync(path, 2 ** 30);
  assert.throws(() => new CursorFile(path, formats[0]).read(), /larger than 8 MB/);
});

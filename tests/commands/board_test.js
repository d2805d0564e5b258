import assert from "node:assert/strict";
import { stripControls } from "../../lib/base/text.ts";
import { render, roomForRows } from "../../lib/commands/status/board/frame.ts";
import { decodeKeys } from "../../lib/terminal/keys.ts";
import { fit } from "../../lib/terminal/width.ts";
import { systemTest } from "../support/test.js";

const URL = "https://github.com/acme/genes/pull/12345";

function frameFor(size, changes) {
  const view = {
    name: "review-ur000000070x",
    status: "waiting-human",
    reason: "why\n".repeat(50),
    last_words: "長\t👩‍🔬\x1b[2J".repeat(50),
    pr: { number: 12345, url: URL, state: "open", checks: "failing", review: "changes-requested", conflict: true },
    created_at: new Date(0).toISOString(),
  };
  const alerts = Array(9).fill(view.reason);
  const rows = Array(roomForRows(size, alerts.length)).fill(view);
  return { alerts, progress: "9 need you", rows, chosen: view, position: "1/9", now: 7_200_000, ...changes };
}

systemTest("a frame fills a terminal of any size, and overflows none", () => {
  for (const columns of [1, 7, 33, 80, 200]) {
    for (const rows of [1, 4, 6, 24]) {
      for (const peeked of [undefined, `${"wide 長".repeat(40)}\n`.repeat(40)]) {
        const lines = render(frameFor({ columns, rows }, { peeked }), { columns, rows }, { isStyled: false });
        assert.equal(lines.length, rows);
        assert.deepEqual(lines, lines.map((line) => fit(stripControls(line).replace(/[\t\n]/g, ""), columns)));
      }
    }
  }
});

systemTest("a row has the worker's age, and its pull request as a link", () => {
  const size = { columns: 80, rows: 24 };
  const row = render(frameFor(size), size, { isStyled: true }).find((line) => line.includes("#12345"));
  assert.ok(row.includes(`\x1b]8;;${URL}\x1b\\`));
  assert.match(stripControls(row), /^> review-ur000000070x {2}waiting-human {2}2h +#12345 {2}長 /);
});

Deno.test("keys that arrive together are told apart", () => {
  const keys = decodeKeys("j\x1b[A\x1bOB\x1b[6~\x1b[1;5C\r \x03\x1b");
  assert.deepEqual(keys, ["j", "up", "down", "page-down", "\x1b[1;5C", "enter", "space", "ctrl-c", "escape"]);
});

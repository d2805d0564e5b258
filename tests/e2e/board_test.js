import assert from "node:assert/strict";
import { shellQuote } from "../../lib/base/text.ts";
import { openStore } from "../../lib/store/open.ts";
import { addWorkers } from "../support/crowd.js";
import { deliver } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const QUEUED = { stage: "queued", status: "queued", lastWords: undefined };

/** Opens the board in a shell script that then says how it ended, and whether the terminal's modes are as before. */
async function openBoard(world, { env = [], args = [] } = {}) {
  const board = [...world.command, "status", "--watch", ...args].map(shellQuote).join(" ");
  const script = `echo before; modes=$(stty -g); ${board}; code=$?
    [ "$modes" = "$(stty -g)" ] && echo "restored after $code"; read line`;
  const pane = await world.startPane([...env, "sh", "-c", script], { width: 80, height: 24 });
  await world.untilScreen(pane, /q quit/);
  return pane;
}

async function assertRestored(world, pane, code) {
  assert.match(await world.untilScreen(pane, /restored after/), new RegExp(`^before\n(.*\n)*restored after ${code}`));
  assert.equal(await world.tmux("display", "-p", "-t", pane, "#{alternate_on} #{cursor_flag} #{wrap_flag}"), "0 1 1");
}

systemTest("the board", async (t) => {
  await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED" });
  await world.succeed("review", "human", "SDHA");
  const { pr } = await world.untilStatus("review-sdha", "done-ish");
  await world.succeed("supervisor", "stop");
  const words = `\x1b[2J\x1b]0;title\x07遺伝子 ${"長".repeat(100)}`;
  addWorkers(world, [
    ...Array.from({ length: 1998 }, (_, index) => ({ name: `review-g${index + 1}`, ...QUEUED })),
    { name: "review-stuck", stage: "failed", status: "waiting-human", reason: "CI stays red", lastWords: words },
  ]);
  world.github.resetUsage();
  const pane = await openBoard(world);

  await t.step("shows what needs a person, the progress and the rows, in 80 columns", async () => {
    const lines = (await world.untilScreen(pane, /! review-stuck[^]*q quit.*2000/)).split("\n");
    const progress = lines.findIndex((line) => /^1 done, 1 needs you, 1998 queued; .* tokens/.test(line));
    assert.equal(lines[0], "! review-stuck needs you: CI stays red");
    assert.match(lines[progress + 2], /^> review-stuck +waiting-human +\d+[sm] +- +遺伝子 長+…$/);
    assert.match(lines[progress + 3], new RegExp(`^  review-sdha +done-ish +\\d+[sm] +#${pr.number} +Opened a pull`));
    assert.match(lines[23], /q quit +1\/2000$/);
  });

  await t.step("moves by a row, by a page and to the ends", async () => {
    await world.press(pane, "End");
    await world.untilScreen(pane, /> review-g1998 [^]*2000\/2000/);
    await world.press(pane, "k", "Up");
    await world.untilScreen(pane, /> review-g1996 /);
    await world.press(pane, "Home", "NPage");
    await world.untilScreen(pane, /quit +1\d\/2000/);
    await world.press(pane, "g", "Down");
    assert.ok((await world.untilScreen(pane, /> review-sdha /)).includes(`checks passing, review approved  ${pr.url}`));
  });

  await t.step("follows the store, and keeps the cursor on its worker", async () => {
    using store = openStore(world.env);
    store.workers.setStage(store.workers.named("review-g7").id, "failed", { status: "waiting-human" });
    await world.untilScreen(pane, /2 need you, 1997 queued[^]*> review-sdha [^]*3\/2000/);
  });

  await t.step("peeks at the worker's screen", async () => {
    await world.press(pane, "Space");
    await world.untilScreen(pane, /The screen of review-sdha[^]*Opened a pull request/);
    await world.press(pane, "Escape");
    await world.untilScreen(pane, /LAST WORDS/);
  });

  await t.step("survives a resize", async () => {
    for (const [columns, rows] of [[10, 2], [50, 10], [120, 40]]) {
      await world.tmux("resize-window", "-t", pane, "-x", columns, "-y", rows);
      if (rows > 2) await world.untilScreen(pane, new RegExp(`^! (.*\n){${rows - 1}}.*q quit +3/2000$`));
    }
  });

  await t.step("says why it cannot jump to a queued task", async () => {
    await world.press(pane, "End", "Enter");
    await world.untilScreen(pane, /review-g1998 has no session: it is queued/);
  });

  await t.step("restores the terminal, having asked GitHub nothing", async () => {
    await world.press(pane, "q");
    await assertRestored(world, pane, 0);
    assert.equal(world.github.usage().requests, 0);
  });

  await t.step("has no colour with NO_COLOR, and restores the terminal when it is killed", async () => {
    const plain = await openBoard(world, { env: ["NO_COLOR=1"], args: ["review-sdha"] });
    // The last line is blank for a moment whenever Deno loads a module.
    const screen = await world.until("the frame is whole", async () => {
      const text = await world.tmux("capture-pane", "-p", "-e", "-t", plain);
      return /^1 done$[^]*1\/1$/m.test(text) && text;
    });
    assert.ok(!screen.includes("\x1b"));
    Deno.kill(world.processes().find(({ command }) => /^\S+deno .* --watch review-sdha$/.test(command)).pid);
    await assertRestored(world, plain, 130);
  });

  await t.step("jumps to a worker, which gets every key, and comes back", async () => {
    {
      // A jump starts the supervisor, which would start on the queue.
      using store = openStore(world.env);
      store.workers.deleteWhere("name != 'review-sdha'");
    }
    const outside = await openBoard(world, { env: ["-u", "TMUX"] });
    await world.press(outside, "Enter");
    await world.until("a client is attached", () => world.tmux("list-clients", "-t", "=review-sdha"));
    await world.press(outside, "quick");
    await world.untilScreen("review-sdha", /› quick/);
    await world.tmux("detach-client", "-s", "=review-sdha");
    await world.untilScreen(outside, /> review-sdha [^]*q quit/);
    await world.press(outside, "C-c");
    await assertRestored(world, outside, 0);
  });

  await t.step("refuses a pipe", async () => {
    const { code, stdout, stderr } = await world.boss("status", "--watch");
    assert.deepEqual([code, stdout], [2, ""]);
    assert.match(stderr, /without a terminal/);
  });
});

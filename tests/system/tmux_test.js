import assert from "node:assert/strict";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { stripControls } from "../../lib/base/text.ts";
import { tmux, tmuxSocket } from "../../lib/system/tmux.ts";
import { pressKey, submitText } from "../../lib/system/tmux_input.ts";
import { listPanes, readPaneText, readScreen, readTextIfTagged } from "../../lib/system/tmux_panes.ts";
import { newSession, respawnPane, setUserOptions } from "../../lib/system/tmux_sessions.ts";
import { forAllAsync, hostileText } from "../support/property.js";
import { systemTest } from "../support/test.js";
import { until } from "../support/until.js";
import { createWorld } from "../support/world.js";

const ODD_CONFIGURATION = `
set -g base-index 5
set -g pane-base-index 3
set -g default-shell /bin/false
set -g default-command "exit 1"
set -g destroy-unattached on
set -g synchronize-panes on
set -g mode-keys vi
set -g buffer-limit 1
set -g status 3
no-such-command
`;

const SLEEP = ["sleep", "600"];

/** Declares a test that runs as tmux comes, and again under an odd tmux.conf in an ASCII locale. */
function tmuxTest(name, body) {
  for (const isOdd of [false, true]) {
    systemTest(isOdd ? `${name}, under an odd set-up` : name, async () => {
      await using world = await createWorld({ spaces: isOdd, env: isOdd ? { LC_ALL: "C" } : {} });
      if (isOdd) world.write(".tmux.conf", ODD_CONFIGURATION);
      const server = { socket: tmuxSocket(world.env), env: world.env };
      const start = (options) =>
        newSession(server, { name: "one", cwd: world.home, argv: SLEEP, tag: "t", ...options });
      await body({ world, server, start });
    });
  }
}

tmuxTest(
  "screens that are read together are each their own, and one that has gone fails alone",
  async ({ server, start }) => {
    const panes = [];
    for (const name of ["a", "bb"]) panes.push(await start({ name, argv: ["sh", "-c", `printf ${name}; sleep 600`] }));
    const read = (id) => readScreen(server, id).then(({ lines, cursor }) => `${lines[0]} ${cursor.x}`, () => "gone");
    const ids = panes.map(({ id }) => id);
    await until("both have drawn", async () => await read(ids[0]) === "a 1" && await read(ids[1]) === "bb 2");
    const many = (pair) => Array(60).fill(pair).flat();
    assert.deepEqual(await Promise.all(many(ids).map(read)), many(["a 1", "bb 2"]));
    assert.deepEqual(await Promise.all([ids[0], "%99", ids[1]].map(read)), ["a 1", "gone", "bb 2"]);
  },
);

systemTest("the socket is the one that tmux itself would use", () => {
  assert.equal(tmuxSocket({ TMUX: "/a,b/socket,12,0", TMUX_TMPDIR: "/c" }), "/a,b/socket");
  assert.equal(tmuxSocket({ TMUX_TMPDIR: "/c" }), `/c/tmux-${Deno.uid()}/default`);
});

tmuxTest("a session starts in any directory, with its arguments as they are", async ({ world, server, start }) => {
  assert.deepEqual(await listPanes(server), []);
  const cwd = `${world.home}/é #{pane_id} #(touch ran) #[x] ##[y];`;
  Deno.mkdirSync(cwd);
  const words = ["-x", ";", "a;", "a\\;", "#{pane_id}", "$HOME", "~", "{", "é", ""];
  await start({ name: "one-more" });
  const pane = await start({
    cwd,
    tag: "mine",
    argv: ["sh", "-c", 'printf "%s\\n" "$@" >args; exec cat', "sh", ...words],
  });
  assert.equal(await world.until("it has started", () => readText(`${cwd}/args`)), `${words.join("\n")}\n`);
  const listed = (await listPanes(server)).find(({ tags }) => tags.pane === "mine");
  assert.deepEqual([listed.id, listed.sessionName, listed.cwd, listed.tags.session], [pane.id, "one", cwd, "mine"]);
  await assert.rejects(start(), /duplicate session/);
});

tmuxTest(
  "a session's text is read by its name only if its active pane has the tag",
  async ({ world, server, start }) => {
    const { id } = await start({ tag: "mine", argv: ["sh", "-c", "echo hello; exec cat"] });
    await world.until("it has printed", async () => /hello/.test(await readPaneText(server, id, 0)));
    assert.equal(await readTextIfTagged(server, "one", "mine", 0), await readPaneText(server, id, 0));
    assert.equal(await readTextIfTagged(server, "one", "min", 0), undefined);
    assert.equal(await readTextIfTagged(server, "two", "mine", 0), undefined);
    await world.tmux("split-window", "-t", id, "cat");
    assert.equal(await readTextIfTagged(server, "one", "mine", 0), undefined);
  },
);

tmuxTest("a pane outlives its program, and can be run again", async ({ world, server, start }) => {
  const { id, pid } = await start({ argv: ["sh", "-c", "seq 100; read line"] });
  await world.until("it has printed", async () => /^100$/m.test(await readPaneText(server, id, 0)));
  await pressKey(server, id, "Enter");
  await world.until("it has ended", async () => (await listPanes(server))[0].isDead);
  assert.match(await readPaneText(server, id, 200), /^1\n2\n/);

  const again = await respawnPane(server, id, ["sh", "-c", "printf 'a\\nbé'; exec cat"]);
  assert.deepEqual([again.id, again.isDead, again.pid === pid], [id, false, false]);
  await world.until("it has printed", async () => (await readScreen(server, id)).lines[1]?.trim() === "bé");
  assert.deepEqual((await readScreen(server, id)).cursor, { x: 2, y: 1 });
});

tmuxTest("any text can be a user option", async ({ server, start }) => {
  const { sessionId } = await start();
  const shown = () => tmux(server, ["show-options", "-qv", "-t", sessionId, "@desc"]);
  await forAllAsync([hostileText], async (text) => {
    const desc = stripControls(text).replace(/\s/g, " ") || "x";
    await setUserOptions(server, sessionId, { desc, status: "active" });
    assert.equal(await shown(), `${desc}\n`);
  });
  await setUserOptions(server, sessionId, { desc: "" });
  assert.equal(await shown(), "");
});

tmuxTest(
  "a text is one paste and one Enter, for its pane alone, in copy mode too",
  async ({ world, server, start }) => {
    const recorder = (file) => ["sh", "-c", 'stty raw -echo; exec cat >"$0"', `${world.home}/${file}`];
    const { id } = await start({ argv: recorder("typed") });
    await world.tmux("split-window", "-t", id, ...recorder("beside"));
    await world.until("both listen", () => exists(`${world.home}/typed`) && exists(`${world.home}/beside`));
    const scratch = `${world.root}/#{scratch}`;

    let expected = "";
    async function submit(text) {
      await submitText(server, id, text, { scratch, id: "first" });
      expected += `\x1b[200~${stripControls(text)}\x1b[201~\r`;
      await world.until("it has arrived", () => readText(`${world.home}/typed`).length >= expected.length);
      assert.equal(readText(`${world.home}/typed`), expected);
    }
    await submit("a line\n".repeat(9000));
    await world.tmux("copy-mode", "-t", id);
    await forAllAsync([hostileText], submit, { runs: 10 });

    assert.equal(await world.tmux("display-message", "-p", "-t", id, "#{pane_mode}"), "copy-mode");
    assert.deepEqual([readText(`${world.home}/beside`), await world.tmux("list-buffers")], ["", ""]);
    assert.deepEqual(listDirectory(scratch), []);
  },
);

tmuxTest("a server that was killed has no panes, and the next is told from it", async ({ world, server, start }) => {
  const first = await start();
  Deno.kill(parseInt(first.server), "SIGKILL");
  await world.until("it has gone", async () => (await listPanes(server)).length === 0);
  const second = await start();
  assert.equal(second.id, first.id);
  assert.notEqual(second.server, first.server);
});

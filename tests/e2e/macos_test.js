import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { signalProcess } from "../../lib/system/end_processes.ts";
import { createMacWorld } from "../support/macos/world.js";
import { run } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const WITH_STAND_IN = { ignore: Deno.build.os === "darwin" };

const add = (world, name, ...args) =>
  world.succeed("watch", "add", "--name", name, "--session-key", "file::~/events", ...args);
const eventsOf = (world) => (readText(join(world.home, "events")) ?? "").split("\n").slice(0, -1).map(JSON.parse);
const sleepers = (world) =>
  world.processes().flatMap(({ command }) => command.match(/^sleep (6\d\d)\b/)?.[1] ?? []).sort().join(" ");
const untilSleepers = (world, wanted) => world.until(`the sleepers are "${wanted}"`, () => sleepers(world) === wanted);

/** Changes what the store has on the wrapper of the only watch. */
function rewriteWrapper(world, change) {
  using store = openStore(world.env);
  const [{ id, run }] = store.watches.where("true");
  store.watches.update(id, { run: { ...run, wrapper: change(run.wrapper) } });
  return run.wrapper;
}

systemTest("on macOS, pause, remove, a time-out and an event each end a shell waiter and its orphans", async () => {
  await using world = await createMacWorld();
  await add(world, "long", "--forever", "--shell", "(sleep 601 &); sleep 602; true");
  await untilSleepers(world, "601 602");
  await world.succeed("watch", "pause", "long");
  assert.equal(sleepers(world), "");
  await world.succeed("watch", "resume", "long");
  await untilSleepers(world, "601 602");

  await add(world, "late", "--timeout", "1", "--shell", "sleep 603; true");
  await add(world, "fires", "--shell", "sleep 604 >/dev/null 2>&1 & echo news");
  await world.until("both have ended", () => eventsOf(world).length === 2);
  assert.equal(sleepers(world), "601 602");
  await world.succeed("watch", "remove", "long");
  assert.equal(sleepers(world), "");
});

systemTest("on macOS, a waiter that was noted with no birth is ended too", async () => {
  await using world = await createMacWorld();
  await add(world, "old", "--shell", "sleep 601; true");
  await untilSleepers(world, "601");
  rewriteWrapper(world, ({ pid }) => ({ pid }));
  await world.succeed("watch", "remove", "old");
  assert.equal(sleepers(world), "");
});

systemTest("on macOS, a stranger who has a waiter's id after a reboot is neither taken for it nor ended", async () => {
  await using world = await createMacWorld();
  await add(world, "long", "--shell", "sleep 601; true");
  await untilSleepers(world, "601");
  await world.succeed("supervisor", "stop");
  const stranger = world.spawn("env", "sleep", "602");
  const { pid } = rewriteWrapper(world, () => ({ pid: stranger.pid, birth: "an earlier boot/its start" }));
  signalProcess(-pid, "SIGKILL");
  await untilSleepers(world, "602");
  world.spawnBoss("supervisor", "run");
  await untilSleepers(world, "601 602");
});

systemTest("on macOS, where `ps` is forbidden, a living process is not taken for gone", async () => {
  await using world = await createMacWorld();
  await add(world, "long", "--shell", "sleep 601; true");
  await untilSleepers(world, "601");
  world.writeProgram(join(world.root, "apple/ps"), "#!/bin/sh\necho 'Operation not permitted' >&2\nexit 1\n");
  assert.equal((await world.succeed("watch", "show", "long", "--json")).json.state, "running");
  assert.ok((await world.succeed("supervisor", "status", "--json")).json.pid);
}, WITH_STAND_IN);

systemTest("on macOS, clean ends an agent's orphaned shell, and not a person's in the same worktree", async () => {
  const orphan = `perl -MPOSIX -e 'fork and exit; setsid; exec @ARGV' nohup sh -c 'sleep 601; true' >/dev/null 2>&1`;
  const config = { worktree_base: "~/arbres à part" };
  await using world = await createMacWorld({ script: [run(orphan)], config });
  await world.succeed("new", "chore", "--prompt", "Begin");
  await untilSleepers(world, "601");
  const { working_dir: cwd } = await world.worker("chore");
  await world.startPane(["sh", "-c", "(sleep 602 &); sleep 603; true"], { cwd });
  await world.run("sh", "-c", orphan.replace("601", "604"), { cwd: world.home });
  await untilSleepers(world, "601 602 603 604");
  await world.succeed("clean", "chore", "--force");
  assert.equal(sleepers(world), "602 603 604");
});

systemTest("on macOS, a follow-up waits for an agent that is suspended", async () => {
  await using world = await createMacWorld();
  const pane = await world.startPane(["PS1=ready:", "bash", "--norc"]);
  await world.untilScreen(pane, /ready:/);
  await world.press(pane, "codex -- First", "Enter");
  await world.untilScreen(pane, /Trust this folder/);
  await world.press(pane, "Enter");
  await world.untilPrompts();
  const script = "until [ -e ~/go ]; do sleep 0.1; done; echo news";
  await world.succeed("watch", "add", "--name", "own", "--session-key", `tmux::pane::${pane}`, "--shell", script);
  signalProcess(world.processes().find(({ command }) => command.includes("scripted_agent")).pid, "SIGSTOP");
  await world.untilScreen(pane, /Stopped/);
  world.write("go", "");
  const reason = async () => (await world.succeed("watch", "show", "own", "--json")).json.follow_ups[0]?.reason;
  await world.until("it waits", async () => /not in the foreground/.test(await reason()), { intervalMs: 300 });
  assert.doesNotMatch(await world.screen(pane), /news/);
});

systemTest(
  "jump switches to a worker from inside a server whose socket is behind a link, as /tmp is on macOS",
  async () => {
    await using world = await createWorld();
    Deno.symlinkSync(world.env.TMUX_TMPDIR, join(world.root, "link"));
    world.env.TMUX_TMPDIR = join(world.root, "link");
    await world.succeed("new", "chore", "--prompt", "Begin", "--no-supervise");
    const jump = ["sh", "-c", '"$@"; sleep 600', "-", ...world.command, "jump", "chore"];
    await world.startPane(["-u", "TMUX", "tmux", "new-session", "-s", "desk", ...jump]);
    const shown = () => world.tmux("list-clients", "-F", "#{session_name}");
    await world.until("the client shows the worker", async () => await shown() === "chore", { intervalMs: 100 });
    const { stdout } = await world.spawn("tmux", "list-sessions", "-F", "#{session_name}:#{session_attached}").done;
    assert.match(stdout, /^desk:0$/m);
  },
);

// Each scenario must end in the same way wherever boss dies after `beginDanger()`.
import assert from "node:assert/strict";
import { listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { BULK, describeFiles } from "../hosts/spare_rig.js";
import { footprint, footprintOf, NOTHING, pushAsColleague, worktreeOf } from "../support/dispatching.js";
import { commit, push } from "../support/steps.js";
import { count, GREEN, programs, publish, publishUnwatched, textsIn } from "./outcomes.js";

const REVIEW = ["review", "human", "SDHA"];

export const SCENARIOS = {
  /** The command starts the first task, and the supervisor the second. */
  async dispatch(begin) {
    const { world, user } = await begin({ ...GREEN, config: { setup: ["sleep 600 &"] } });
    world.model.script = publish(world);
    user.beginDanger();
    await user.run([...REVIEW, "ECOLI", "secA", "--jobs", "1"]);
    await user.untilOver("both are done", () => count(world, "workers", "status = 'done-ish'") === 2);
    assert.deepEqual(await footprint(world), footprintOf("review-sdha", "review-seca"));
    const issues = world.prompts().map((prompt) => Number(prompt.match(/#(\d+)/)[1]));
    assert.deepEqual(world.repo.issues.map(({ number }) => number).sort(), issues.sort());
    assert.deepEqual(world.model.turns.map(({ worker }) => worker).sort(), ["review-sdha", "review-seca"]);
    assert.deepEqual(programs(world), ["codex", "codex", "sleep", "sleep"]);
  },

  /** Of two pull requests, one has a branch here that is the user's. Each is fixed once, and then cleaned. */
  async adopt(begin) {
    const { world, user } = await begin({ ...GREEN, ci: ["failure", "success"], script: [commit(), push()] });
    for (const branch of ["mine", "theirs"]) {
      await pushAsColleague(world, branch, { [`${branch}.md`]: "Work\n" });
      world.repo.openPullRequest({ branch });
    }
    await world.git("fetch", "--quiet", "origin", "mine:mine");
    user.beginDanger();
    await user.run(["adopt", "1", "2", "--clean"], () => count(world, "workers", "1") === 2);
    await user.untilOver("both are cleaned", () => count(world, "workers", "stage = 'cleaned'") === 2);
    assert.deepEqual([await footprint(world), programs(world)], [{ ...NOTHING, branches: ["mine"] }, []]);
    assert.deepEqual(world.prompts().map((prompt) => prompt.match(/#\d+/)[0]).sort(), ["#1", "#2"]);
  },

  async send(begin) {
    const { world, user } = await begin({});
    await world.succeed("new", "chore", "--prompt", "Begin", "--no-supervise");
    user.beginDanger();
    await user.run(["send", "chore", "Hello"], () => count(world, "messages", "kind = 'send'") > 0);
    await user.untilOver("it has arrived", () => world.prompts().includes("Hello"));
    assert.deepEqual(world.prompts(), ["Begin", "Hello"]);
    assert.equal(count(world, "messages", "state != 'delivered'"), 0);
    assert.deepEqual(programs(world), ["codex"]);
  },

  /** A request for a fix, and then a report. */
  async feedback(begin) {
    const { world, user } = await begin({ ...GREEN, ci: ["failure", "success"] });
    await publishUnwatched(world, ["--notify", "file::~/reports"]);
    world.model.script = [commit(), push()];
    user.beginDanger();
    await user.run(["supervisor", "start"]);
    await user.untilOver("it is reported", () => textsIn(world, "reports").length > 0);
    assert.match(textsIn(world, "reports").join(), /^\[boss\] review-sdha is done-ish[^[]*$/);
    assert.deepEqual(world.prompts().slice(1).map((prompt) => /fix the failed checks/.test(prompt)), [true]);
    assert.equal(count(world, "messages", "state != 'delivered'"), 0);
    assert.deepEqual(programs(world), ["codex"]);
  },

  async watch(begin) {
    const { world, user } = await begin({});
    const counter = `n=$(($(cat "$BOSS_CURSOR_FILE" 2>/dev/null) + 1)); echo $n >>~/runs; sleep 600 &
      [ $n = 3 ] && exit 1; echo $n; echo $n >"$BOSS_CURSOR_FILE"`;
    user.beginDanger();
    const add = ["watch", "add", "--session-key", "file::~/events", "--forever", "--shell", counter];
    await user.run(add, () => count(world, "watches", "1") > 0);
    await user.untilOver("it has ended", () => textsIn(world, "events").length >= 3);
    assert.match(textsIn(world, "events").join(), /^1,2,Watch \w+ failed[^,]*, [^,]*code 1\.$/);
    assert.equal(readText(join(world.home, "runs")), "1\n2\n3\n");
    assert.deepEqual(programs(world), []);
  },

  async cleanUp(begin) {
    const { world, user } = await begin(GREEN);
    await publishUnwatched(world, ["--clean", "--notify", "file::~/reports"]);
    user.beginDanger();
    await user.run(["supervisor", "start"]);
    await user.untilOver("it is cleaned", () => count(world, "workers", "stage = 'cleaned'") === 1);
    assert.deepEqual([await footprint(world), programs(world)], [NOTHING, []]);
    assert.match(textsIn(world, "reports").join(), /^\[boss\] review-sdha is done-ish[^[]*$/);
    assert.deepEqual(listDirectory(join(world.bossHome, "workers")), []);
  },

  async rescue(begin) {
    const { world, user } = await begin({ script: commit("kept.md") });
    await world.succeed("new", "chore", "--prompt", "Begin", "--no-supervise");
    await world.until("it has committed", () => world.model.turns[0]?.outputs.length > 0);
    world.write(worktreeOf(world, "chore", "draft.md"), "Unsaved");
    user.beginDanger();
    await user.run(["clean", "chore", "--force"], () => count(world, "workers", "stage = 'cleaned'") > 0);
    await user.untilOver("nothing is left to do");
    assert.deepEqual([await footprint(world), programs(world)], [NOTHING, []]);
    const [ref, ...others] = (await world.git("for-each-ref", "--format=%(refname)", "refs/boss/")).split("\n");
    assert.deepEqual([await world.git("show", `${ref}:kept.md`, `${ref}:draft.md`), others], [
      "Reviewed.\nUnsaved",
      [],
    ]);
    assert.deepEqual(listDirectory(join(world.bossHome, "workers")), []);
  },

  /** A worktree becomes a spare, serves the next task, and is dropped. */
  async recycle(begin) {
    const { world, user } = await begin({ files: BULK });
    const start = (name) => ["new", name, "--prompt", "Begin", "--no-supervise"];
    const cleaned = () => count(world, "workers", "stage = 'cleaned'");
    await world.succeed(...start("first"));
    await world.untilState("first", "completed");
    await world.run("sh", "-c", "cp -r bulk .cache; echo '*' >.cache/.gitignore", { cwd: worktreeOf(world, "first") });
    user.beginDanger();
    await user.run(["clean", "first", "--yes"], () => cleaned() === 1);
    await user.run(start("second"));
    await user.untilOver("it has its prompt", () => world.prompts("second").length > 0);
    assert.deepEqual(describeFiles(worktreeOf(world, "second")), describeFiles(world.checkout));
    await user.run(["clean", "second", "--yes"], () => cleaned() === 2);
    await user.run(["clean", "--spares"]);
    await user.untilOver("all is deleted", () => programs(world).length === 0);
    assert.deepEqual([await footprint(world), listDirectory(join(world.bossHome, "bins"))], [NOTHING, []]);
  },

  /** Boss stops an idle agent, and resumes it with a message. */
  async park(begin) {
    const { world, user } = await begin({ ...GREEN, config: { max_idle: 0 } });
    await publishUnwatched(world);
    world.model.script = [];
    const isParked = () => count(world, "workers", "stage = 'parked' AND outlook = 'settled'") === 1;
    user.beginDanger();
    await user.run(["supervisor", "start"]);
    await user.untilOver("it is parked", isParked);
    assert.deepEqual(programs(world), []);
    await user.run(["send", "review-sdha", "Hello"], () => count(world, "messages", "kind = 'send'") > 0);
    await user.untilOver("it is parked again", () => world.prompts().includes("Hello") && isParked());
    const [first, ...later] = world.model.turns;
    assert.deepEqual(later.map(({ session, prompt }) => [session, prompt.trim()]), [[first.session, "Hello"]]);
    assert.deepEqual(programs(world), []);
  },

  /** A whole life on an SSH host. The link may be cut, as well as any boss on this side killed. */
  async remote(begin) {
    const { world, user } = await begin(
      { ...GREEN, ci: ["failure", "success"], config: { setup: ["sleep 600 &"] } },
      "ssh",
    );
    world.model.script = ({ prompt }) =>
      prompt.includes("Hello") ? [] : prompt.includes("fix the") ? [commit(), push()] : publish(world);
    user.beginDanger();
    await user.run([...REVIEW, "--no-issue"]);
    await user.untilOver("it is done", () => count(world, "workers", "status = 'done-ish'") === 1);
    await user.run(["send", "review-sdha", "Hello"], () => count(world, "messages", "kind = 'send'") > 0);
    await user.untilOver(
      "it has arrived",
      () => count(world, "messages", "kind = 'send' AND state = 'delivered'") === 1,
    );
    await user.run(["clean", "review-sdha", "--yes"], () => count(world, "workers", "stage = 'cleaned'") > 0);
    await user.untilOver("it is cleaned", () => count(world, "workers", "stage = 'cleaned'") === 1);
    assert.deepEqual(world.prompts().map((prompt) => prompt.match(/fix the|Hello/)?.[0] ?? "task"), [
      "task",
      "fix the",
      "Hello",
    ]);
    assert.equal(new Set(world.model.turns.map(({ session }) => session)).size, 1);
    assert.deepEqual(world.lab.commands().filter((command) => /^sleep|scripted_agent/.test(command)), []);
    const left = ["worktrees", ".local/share/boss-host/workers"].flatMap((path) =>
      listDirectory(join(world.lab.home, path))
    );
    assert.deepEqual(left.filter((name) => !name.startsWith(".")), []);
  },

  async resume(begin) {
    const { world, user } = await begin({});
    await world.succeed("new", "chore", "--prompt", "Begin", "--no-supervise");
    await world.untilState("chore", "completed");
    await world.untilSupervisorGone();
    user.beginDanger();
    await user.run(["kill", "chore"]);
    assert.deepEqual(programs(world), []);
    await user.run(["resume", "chore"]);
    await user.untilOver("it is up", () => programs(world).includes("codex"));
    assert.deepEqual([await footprint(world), programs(world)], [footprintOf("chore"), ["codex"]]);
    assert.deepEqual(world.prompts(), ["Begin"]);
  },
};

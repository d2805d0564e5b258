import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { advance } from "../../lib/watches/advance.ts";
import { addWatch } from "../../lib/watches/control.ts";
import { scratchDirectory } from "../support/test.js";
import { until } from "../support/until.js";
import { killProcessesOf, processesOf } from "../support/world/processes.js";

export const TERMS = {
  isForever: false,
  timeoutSeconds: 21_600,
  lifetimeSeconds: 0,
  retryCodes: [75],
  retryDelaySeconds: 30,
  reportsFailure: true,
};

/** A store whose watches run real waiters, and move only when the test says so. Nothing is delivered. */
export function createRig() {
  const scratch = scratchDirectory("boss watch ");
  const dir = scratch.path;
  const env = { PATH: "/usr/bin:/bin", HOME: join(dir, "home"), BOSS_HOME: join(dir, "state") };
  const store = openStore(env);
  const rig = {
    dir,
    store,
    add(script, terms = {}, more = {}) {
      const argv = ["bash", "-c", script];
      const address = { key: `file::${join(dir, "events")}` };
      return addWatch(store, { address, env: { ...env, ...more }, terms: { ...TERMS, argv, cwd: dir, ...terms } });
    },
    now: ({ id }) => store.watches.get(id),
    followUps: ({ id }) => store.messages.where("watch_id = ? ORDER BY id", id).map(({ kind, text }) => [kind, text]),
    read: (name) => readText(join(dir, name)),
    write: (name, text = "") => Deno.writeTextFileSync(join(dir, name), text, { append: true }),
    processes: () => processesOf(dir),
    step: ({ id }) => advance(store, id),
    /** Moves a watch on until `look` finds something. */
    drive: (watch, what, look) => until(what, async () => (await rig.step(watch), look()), { intervalMs: 10 }),
    untilEnded: (watch) => rig.drive(watch, "the watch has ended", () => rig.now(watch).stage !== "active"),
    untilFile: (watch, name) => rig.drive(watch, `there is a file ${name}`, () => rig.read(name) !== undefined),
    untilFollowUps: (watch, count) =>
      rig.drive(watch, `follow-up ${count}`, () => rig.followUps(watch).length >= count),
    async [Symbol.asyncDispose]() {
      await killProcessesOf(dir);
      store[Symbol.dispose]();
      scratch[Symbol.dispose]();
    },
  };
  return rig;
}

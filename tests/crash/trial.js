import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { digest } from "../../lib/base/text.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { createWorldOn } from "../support/hosts/kinds.js";
import { describeWorld } from "../support/world/describe.js";
import { FLEET_SCENARIOS } from "./fleet_scenarios.js";
import { SCENARIOS as WORKER_SCENARIOS } from "./scenarios.js";

export const SCENARIOS = { ...WORKER_SCENARIOS, ...FLEET_SCENARIOS };

const SEEDS = 100_000_000;
/** Of the pieces of data that cross a link, every so many is a point at which to cut it. */
const CUT_EVERY = 5;
const CUT_MS = 300;
/** What stands for the process that died, when only a link was cut. */
const NO_PROCESS = 2 ** 22 + 1;

/** A step that only looks, or notes what GitHub showed. Dying at one differs little from dying at the next. */
const LOOK =
  /GET |graphql|store update sightings|tmux (list|capture|display)|git (rev-|ls-|config|for-|symbolic|status|merge-|cat-)/;

/**
 * Plays a scenario, in which boss or the supervisor is killed at `fatal` if that is given. It throws if a promise is
 * broken, and gives the points that were passed and whether anything died.
 */
export async function play(name, fatal = "") {
  const command = [Deno.execPath(), "run", "-A", join(import.meta.dirname, "boss.js")];
  await using stack = new AsyncDisposableStack();
  let user;
  try {
    await SCENARIOS[name](async (options, kind = "local") => {
      user = new User(stack.use(await createWorldOn(kind, { ...options, command })), fatal);
      return { world: user.world, user };
    });
    assert.doesNotMatch(readText(join(user.world.bossHome, "supervisor.log")) ?? "", /^\s+at /m);
  } catch (error) {
    if (!user || error.message.includes("--- boss log")) throw error;
    throw new Error(`${error.stack}\n\n${await describeWorld(user.world)}`, { cause: error });
  }
  return { points: [...new Set(user.read("points").trim().split("\n"))], hasDied: user.read("victim") !== undefined };
}

/** How often a look is repeated depends on timing, so only the first of each is a point to die at. */
export function isSteady(point) {
  return !LOOK.test(point) || point.endsWith("#1");
}

/**
 * The seed that stands for a point, whatever other points there are. Seeds shuffle the points, but the ends of effects
 * get the lowest, since there boss has yet to note what it did.
 */
export function seedOf(point) {
  const rank = LOOK.test(point) ? 3 : point.includes(": before ") ? 2 : 1;
  return rank * SEEDS + parseInt(digest(point), 36) % SEEDS;
}

/** Does what a person does when a program has died: runs it again. */
class User {
  #fatal;
  #hasRestarted = false;

  constructor(world, fatal) {
    this.world = world;
    this.#fatal = fatal;
  }

  /** Every boss that starts from now on counts its steps, and may die. */
  beginDanger() {
    this.world.write(join(this.world.root, "fatal-point"), this.#fatal);
    if (this.world.lab) this.#endanger(this.world.lab.network);
  }

  #endanger(network) {
    const counts = { out: 0, back: 0 };
    network.onData = (direction) => {
      if (++counts[direction] % CUT_EVERY !== 0) return;
      const point = `link: cut with data on its way ${direction} #${counts[direction]}`;
      Deno.writeTextFileSync(join(this.world.root, "points"), `${point}\n`, { append: true });
      if (point !== this.#fatal) return;
      this.world.write(join(this.world.root, "victim"), String(NO_PROCESS));
      network.cut();
      setTimeout(() => network.restore(), CUT_MS);
    };
  }

  read(file) {
    return readText(join(this.world.root, file));
  }

  /** Runs a command. If it is killed it is run again, unless `hasTaken()` finds that there is no need. */
  async run(args, hasTaken = () => false) {
    const { code, signal, stderr } = await this.world.boss(...args);
    // This command rightly fails when the supervisor dies as it starts.
    if (args[0] === "supervisor" && this.read("victim")) return;
    if (this.read("victim") && /Cannot reach far/.test(stderr)) {
      return await this.until(
        "it works again",
        async () => await hasTaken() || (await this.world.boss(...args)).code === 0,
      );
    }
    if (signal !== "SIGKILL") return assert.equal(code, 0, stderr);
    if (!await hasTaken()) await this.world.succeed(...args);
  }

  /** Waits for a condition, and starts the supervisor again if anything has died. */
  until(what, look) {
    return this.world.until(what, async () => {
      const victim = Number(this.read("victim"));
      if (!victim || this.#hasRestarted) return look();
      if (isAlive(victim)) return false;
      this.#hasRestarted = true;
      await this.world.succeed("supervisor", "start");
    }, { intervalMs: 100 });
  }

  /** Waits until `look` finds something and the supervisor has left of its own accord. */
  untilOver(what, look = () => true) {
    const isSupervisor = ({ command }) => command.endsWith("supervisor run");
    const isMourning = () => this.read("victim") !== undefined && !this.#hasRestarted;
    return this.until(what, () => look() && !this.world.processes().some(isSupervisor) && !isMourning());
  }
}

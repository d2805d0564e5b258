/**
 * A curator's machine in a scratch directory, for end-to-end tests, the demo and the benchmarks.
 *
 *     systemTest("a review ends done-ish", async () => {
 *       await using world = await createWorld({ script: deliver(), ci: "success", reviewer: "APPROVED" });
 *       await world.succeed("review", "human", "SDHA");       // `boss(…)` is the same, and lets the exit code be
 *       const worker = await world.untilStatus("review-sdha", "done-ish");
 *       assert.equal(worker.pr.review, "approved");
 *       assert.equal(world.prompts("review-sdha").length, 1); // what reached the model
 *     });
 *
 * The agents do what `script` says (steps.js): steps, or a function of the turn, such as
 * `({ worker, prompt }) => worker === "review-sdha" ? [commit(), push()] : fail(429)`.
 * `world.github` and `world.repo` are the stand-in for GitHub (github/mod.js) and its repository.
 * For `agents: "real"`, declare the test with `realAgentTest` and run it by `deno task test FILE`.
 */
import { writeAtomically } from "../../lib/base/files.ts";
import { join, resolve } from "../../lib/base/paths.ts";
import { stateOf } from "../../lib/sessions/agent.ts";
import { contextOf } from "../../lib/sessions/context.ts";
import { openStoreIfAny } from "../../lib/store/open.ts";
import { startGitHub } from "./github/mod.js";
import { startModel } from "./model.js";
import { CHECKOUT } from "./provision.js";
import { scratchDirectory } from "./test.js";
import { until } from "./until.js";
import { automate } from "./world/automation.js";
import { startByHand } from "./world/by_hand.js";
import { describeWorld } from "./world/describe.js";
import { furnishHome } from "./world/home.js";
import { killProcessesOf, processesOf, spawn, succeed } from "./world/processes.js";
import { installPrograms, pathWithout } from "./world/programs.js";
import { createRepository } from "./world/repository.js";
import { writeProgram } from "./write_program.js";

const REPO = "acme/ai-gene-review";
/** `keep_awake` would reach the real machine's power manager. */
// Without following, the supervisor leaves once all is done, which many tests wait for.
const QUICK = { poll_seconds: 0.25, settle_seconds: 0.25, follow_days: 0, keep_awake: false };

/**
 * @param options.script What the agents do with each prompt; by default they say "Done." Also `world.model.script`.
 * @param options.agents `"scripted"`, a light stand-in for Codex and no Claude Code; `"real"`, for both of them; or
 *   `"codex"`, for the real Codex alone.
 * @param options.subscription Logs the real agents in with subscriptions, whose use is `world.model.windows`.
 * @param options.config Settings for config.yaml, over quick polling.
 * @param options.ci, options.reviewer What each push to a pull request meets (world/automation.js). By default, nothing.
 * @param options.files More files for the repository's first commit, by path; `null` leaves out a usual one.
 * @param options.env More variables for all that the world runs; `undefined` unsets one.
 * @param options.command What runs boss, as a list; by default, this checkout's boss.ts. Also `world.command`.
 * @param options.spaces Puts a space in every path.
 */
export async function createWorld(options = {}) {
  await using stack = new AsyncDisposableStack();
  const root = stack.use(scratchDirectory(options.spaces ? "boss world " : "boss-")).path;
  const github = stack.use(await startGitHub());
  const model = stack.use(startModel(options.script, { subscriptionIn: options.subscription && root }));
  stack.defer(() => killProcessesOf(root));

  const world = new World(root, github, model, options);
  await createRepository(world, options.files);
  world.repo = github.addRepo(REPO, { gitDir: world.origin });
  automate(world.repo, options);
  const held = stack.move();
  return Object.assign(world, { [Symbol.asyncDispose]: () => held.disposeAsync() });
}

class World {
  constructor(root, github, model, { agents = "scripted", config, env, command }) {
    Object.assign(this, { root, github, model });
    this.command = command ?? [Deno.execPath(), "run", "-A", join(CHECKOUT, "boss.ts")];
    this.home = join(root, "home");
    this.bossHome = join(root, "state");
    /** First on the PATH. */
    this.bin = join(root, "bin");
    /** The bare repository, which git also takes for the one on github.com. */
    this.origin = join(root, "github", `${REPO}.git`);
    /** The user's clone of it, where commands run. */
    this.checkout = join(this.home, "src", REPO.split("/")[1]);
    const usual = { ...furnishHome(this), ...installPrograms(this, agents), ...github.env, GH_REPO: REPO };
    this.env = withoutUnset({ ...usual, ...env });
    this.configure(config);
  }

  /** Replaces config.yaml. */
  configure(settings = {}) {
    this.write(".config/boss/config.yaml", JSON.stringify({ ...QUICK, ...settings }, null, 2));
  }

  /** Writes a file, at a path that is absolute or under HOME, and gives the whole path. */
  write(path, text) {
    writeAtomically(resolve(this.home, path), text);
    return resolve(this.home, path);
  }

  /** Like `write`, for a script that is to be run. */
  writeProgram(path, script) {
    return writeProgram(resolve(this.home, path), script);
  }

  /** Starts a program, and gives what `spawn` does (world/processes.js). The last argument may be `{cwd, env, stdin}`. */
  spawn(...args) {
    return spawn(...this.#invocation(args));
  }

  /** Like `spawn`, for boss. */
  spawnBoss(...args) {
    return this.spawn(...this.command, ...args);
  }

  /** Runs boss, and gives `{code, stdout, stderr, json}`. The last argument may be `{cwd, env, stdin}`. */
  boss(...args) {
    return this.spawnBoss(...args).done;
  }

  /** Like `boss`, but any exit code other than 0 fails the test. */
  succeed(...args) {
    return succeed(...this.#invocation([...this.command, ...args]));
  }

  /** Runs a program that must succeed, and gives its output less the last line end. */
  async run(...args) {
    return (await succeed(...this.#invocation(args))).stdout.replace(/\n$/, "");
  }

  git(...args) {
    return this.run("git", ...args);
  }

  tmux(...args) {
    return this.run("tmux", ...args);
  }

  /** Starts a program in a tmux session of its own, as a person would, and gives the pane's id. */
  startPane(argv, { cwd = this.checkout, width = 160, height = 48 } = {}) {
    const size = ["-x", width, "-y", height];
    return this.tmux("new-session", "-dP", "-F", "#{pane_id}", ...size, "-c", cwd, "env", ...argv);
  }

  /** Starts `codex` or `claude` as a person would, with `boss` on its PATH, and gives the pane's id once it is ready. */
  startAgent(name, options) {
    return startByHand(this, name, options);
  }

  /** The text in a pane, given by its id or by its session's name. */
  screen(target) {
    return this.tmux("capture-pane", "-p", "-J", "-t", paneTarget(target));
  }

  /** Presses keys in a pane, as tmux names them: `Enter`, `Escape`, `C-u`, or a text. */
  async press(target, ...keys) {
    await this.tmux("send-keys", "-t", paneTarget(target), "--", ...keys);
  }

  /** Every row of `boss status --all --json`. */
  async workers() {
    return (await this.succeed("status", "--all", "--json")).json;
  }

  async worker(name) {
    return (await this.workers()).find((worker) => worker.name === name);
  }

  /** The prompts that reached the model from a worker, or from any, oldest first. */
  prompts(name) {
    return this.model.turns.filter(({ worker }) => !name || worker === name).map(({ prompt }) => prompt.trim());
  }

  /** All that the world has running, as `{pid, command}`. */
  processes() {
    return processesOf(this.root);
  }

  /** A PATH on which these programs are missing. */
  pathWithout(...names) {
    return pathWithout(this, names);
  }

  /** Like the plain `until`, but a failure comes with boss's log, the panes and the prompts. */
  async until(what, look, options) {
    try {
      return await until(what, look, options);
    } catch (error) {
      throw new Error(`${error.message}\n\n${await describeWorld(this)}`, { cause: error });
    }
  }

  /** Waits for boss's status of a worker, and gives the worker. */
  untilStatus(name, status, options) {
    return this.#untilListed(name, status, ({ worker }) => worker.status, options);
  }

  /** Waits for the observed state of a worker's agent, and gives the worker. */
  untilState(name, state, options) {
    return this.#untilListed(name, state, stateOf, options);
  }

  /** Waits until at least `count` prompts have come from a worker, and gives them all. */
  untilPrompts(name, count = 1) {
    const look = () => this.prompts(name).length >= count && this.prompts(name);
    return this.until(`${name} has taken prompt ${count}`, look);
  }

  /** Waits until the supervisor has looked at GitHub so many times more: the way to show that something does not happen. */
  untilPolls(count) {
    const polls = () => this.github.requests.filter(({ path }) => path === "/graphql").length;
    const wanted = polls() + count;
    return this.until(`GitHub has been asked ${count} more times`, () => polls() >= wanted);
  }

  untilSupervisorGone() {
    const isSupervisor = ({ command }) => command.endsWith("supervisor run");
    return this.until("the supervisor has exited", () => !this.processes().some(isSupervisor));
  }

  /** Waits until a pane's text matches, and gives the text. */
  untilScreen(target, pattern) {
    const look = async () => [await this.screen(target)].find((text) => pattern.test(text));
    return this.until(`${target} shows ${pattern}`, look, { intervalMs: 100 });
  }

  // Starting boss for each look would take most of the suite's time.
  async #untilListed(name, wanted, valueOf, options) {
    const look = async () => {
      using store = openStoreIfAny(this.env);
      const [worker] = store.workers.where("name = ? AND stage != 'cleaned'", name);
      return worker && await valueOf(contextOf(store, worker)) === wanted;
    };
    await this.until(`${name} is ${wanted}`, look, { intervalMs: 100, ...options });
    return this.worker(name);
  }

  #invocation(args) {
    const hasOptions = typeof args.at(-1) === "object";
    const { cwd = this.checkout, env, stdin } = hasOptions ? args.at(-1) : {};
    const argv = (hasOptions ? args.slice(0, -1) : args).map(String);
    return [argv, { cwd, stdin, env: withoutUnset({ ...this.env, ...env }) }];
  }
}

/** A bare name would match any session that starts with it. */
function paneTarget(target) {
  return target.startsWith("%") ? target : `=${target}:`;
}

function withoutUnset(env) {
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
}

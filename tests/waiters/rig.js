import assert from "node:assert/strict";
import { readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { startGitHub } from "../support/github/mod.js";
import { CHECKOUT, sharedCacheEnv } from "../support/provision.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { until } from "../support/until.js";
import { spawn, succeed } from "../support/world/processes.js";

/** Declares a test of the real scripts. It gets a {@link Rig}. */
export function waiterTest(name, test, options) {
  systemTest(name, async () => {
    using scratch = scratchDirectory();
    await using github = await startGitHub();
    await using rig = new Rig(scratch.path, github);
    await test(rig);
  }, options);
}

/** A scratch directory, GitHub's stand-in with `acme/genes`, and a PATH that has git and no gh. */
class Rig {
  #started = [];

  constructor(dir, github) {
    Object.assign(this, { dir, github, repo: github.addRepo("acme/genes"), cursor: join(dir, "cursor.json") });
    Deno.mkdirSync(this.path("bin"));
    Deno.symlinkSync(findProgram("git", { PATH: Deno.env.get("PATH") }), this.path("bin/git"));
    const git = { GIT_CONFIG_NOSYSTEM: "1", GIT_CEILING_DIRECTORIES: join(dir, "..") };
    this.env = { ...sharedCacheEnv(), ...github.env, ...git, HOME: dir, PATH: this.path("bin"), GH_REPO: "acme/genes" };
  }

  path = (name) => join(this.dir, name);

  /** Starts a waiter that polls quickly. `line` is `pr --pr 1`, or a list; an empty variable is an unset one. */
  start = (line, { env, scripts = join(CHECKOUT, "waiters") } = {}) => {
    const [name, ...args] = typeof line === "string" ? line.split(" ") : line.map(String);
    const deno = [Deno.execPath(), "run", "-A", "--quiet", "--no-config", "--no-lock"];
    const argv = [...deno, `${scripts}/wait_${name}.ts`, "--interval", "0.05", "--timeout", "50", ...args];
    const waiter = spawn(argv, { cwd: this.dir, env: { ...this.env, ...env } });
    waiter.done.then(() => waiter.hasEnded = true);
    this.#started.push(waiter);
    return waiter;
  };

  /** Gives `{code, stdout, stderr, json}`. */
  run = (line, options) => this.start(line, options).done;

  /** Starts a waiter, and gives it once it has taken its baseline and found nothing to report. */
  waiting = async (line, options) => {
    const waiter = this.start(line, options);
    await until("the waiter has its baseline", () => waiter.hasEnded || waiter.stderr.includes("Waiting for"));
    assert.ok(!waiter.hasEnded, `It did not wait:\n${waiter.stdout}${waiter.stderr}`);
    return waiter;
  };

  /** Checks that a waiter has nothing to report, and kills it. With a cursor, that leaves its baseline. */
  findsNothing = async (line, options) => {
    const waiter = await this.waiting(line, options);
    waiter.kill("SIGKILL");
    assert.equal((await waiter.done).stdout, "");
  };

  /** Waits until a GitHub waiter has been through whole polls, which are at most eight requests, and still waits. */
  keepsWaiting = async (waiter, { requests = 16 } = {}) => {
    const enough = this.github.requests.length + requests;
    await until("it has polled again", () => waiter.hasEnded || this.github.requests.length >= enough);
    assert.ok(!waiter.hasEnded, `It did not keep waiting:\n${waiter.stdout}${waiter.stderr}`);
  };

  savedCursor = () => readText(this.cursor);

  git = async (...args) => {
    const identity = ["-c", "user.name=curator", "-c", "user.email=curator@example.invalid"];
    return (await succeed([this.path("bin/git"), ...identity, ...args], { cwd: this.dir, env: this.env })).stdout
      .trim();
  };

  async [Symbol.asyncDispose]() {
    for (const waiter of this.#started) if (!waiter.hasEnded) waiter.kill("SIGKILL");
    await Promise.all(this.#started.map(({ done }) => done));
  }
}

/** The lines that a waiter, or its promised result, printed as it exited 0. */
export async function summaryOf(waiter) {
  const { code, stdout, stderr } = await (waiter.done ?? waiter);
  assert.equal(code, 0, stderr);
  return stdout.replace(/\n$/, "").split("\n");
}

/** The first line of each event. */
export async function headsOf(waiter) {
  return (await summaryOf(waiter)).filter((line) => line.startsWith("- "));
}

/** Checks that a waiter ended with this code and reason, no stack trace, and nothing on stdout. */
export async function assertFails(waiter, expectedCode, reason) {
  const { code, stdout, stderr } = await (waiter.done ?? waiter);
  assert.deepEqual({ code, stdout }, { code: expectedCode, stdout: "" }, stderr);
  assert.match(stderr, reason);
  assert.doesNotMatch(stderr, /\n\s+at /);
}

/** A figure of a process's memory on Linux, in megabytes: `VmRSS` now, or `VmHWM` at its peak. */
export function nextRuleState({ pid }, field) {
  return Number(Deno.readTextFileSync(`/proc/${pid}/status`).match(`${field}:\\s+(\\d+)`)[1]) / 1024;
}

// Takes an agent through one turn and one follow-up, to find the signal that boss cannot read.

import type { Agent } from "../../agents/agent.ts";
import { isReceiptFor, type TranscriptMark } from "../../agents/receipt.ts";
import { AGENTS } from "../../agents/registry.ts";
import { billedTokens } from "../../agents/usage.ts";
import { poll } from "../../base/async.ts";
import { bossHome, type Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { realPathOf, remove } from "../../base/files.ts";
import { lockPath, tempDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { redact } from "../../base/secrets.ts";
import { digest, formatDuration, lastLines, squash } from "../../base/text.ts";
import type { Profile } from "../../config/settings.ts";
import { makeScratchWorktree } from "../../git/scratch.ts";
import type { Host, HostedWorker, WorkerObservation } from "../../hosts/host.ts";
import { createLocalHost } from "../../hosts/local/local_host.ts";
import { portableEnv } from "../../sessions/environment.ts";
import { lock } from "../../system/lock.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import { check, type Finding, ok, warn } from "./finding.ts";

const PROMPT = "This is a test of the connection. Use no tool, and reply with the one word: ready";
const FOLLOW_UP = "Use no tool, and reply with the one word: done";

/** How long an agent gets to show a signal. A turn gets this several times over, since it waits for a model. */
const PATIENCE_MS = 30_000;
const TURN_FACTOR = 4;
/** A screen that is being drawn can look like a dialog for a moment. */
const DIALOG_MS = 3000;

export interface LiveOptions {
  signal?: AbortSignal;
  patienceMs?: number;
}

/** Starts a profile's agent as a worker's is started, in a scratch repository, and leaves nothing running. */
export function checkLive(name: string, profile: Profile, env: Env, options: LiveOptions): Promise<Finding> {
  return check(`${name} live`, "Fix that, and try again", async () => {
    // The path is always the same, because Claude keeps a note of each directory that it has trusted.
    const home = join(realPathOf(tempDirectory(bossHome(env))), `doctor-${digest(name)}`);
    using _turn = await lock(lockPath(bossHome(env), `doctor-${digest(name)}`), { signal: options.signal });
    const host = createLocalHost(home);
    const now = Date.now();
    const worker: HostedWorker = {
      ...{ uid: `doctor-${digest(home)}`, name: `boss-doctor-${profile.agent}`, branch: "doctor", ownBranch: "doctor" },
      ...{ repo: join(home, "repo"), dir: join(home, "worktree"), copy: [], maxSpares: 0 },
      ...{ agentName: profile.agent, env: portableEnv(env), profileEnv: profile.env, socket: tmuxSocket(env) },
      ...{ createdAt: now, startedAt: now },
    };
    const tidy = async (): Promise<void> => {
      await host.stop(worker, "session");
      remove(home);
    };
    // An earlier doctor may have been killed.
    await tidy();
    try {
      await makeScratchWorktree(worker);
      await new Trial(host, worker, AGENTS[profile.agent]!, options).run(profile.command);
      const took = `took a prompt and a follow-up in ${formatDuration(Date.now() - now)}`;
      const tokens = Object.values((await host.readUsage(worker))?.byModel ?? {});
      if (tokens.some((each) => billedTokens(each) > 0)) return ok(`${took}, and boss read every signal`);
      return warn(
        `${took}, but boss could not read its tokens`,
        "Upgrade boss. Until then, budgets do not count its work",
      );
    } finally {
      await tidy();
    }
  });
}

class Trial {
  #askingSince?: number;

  constructor(
    private readonly host: Host,
    private readonly worker: HostedWorker,
    private readonly agent: Agent,
    private readonly options: LiveOptions,
  ) {}

  async run(command: string[]): Promise<void> {
    const { host, worker, agent } = this;
    const input = (text: string): string => agent.formatInput(text, { mayBeCommand: false });
    await host.prepareLaunch(worker, { command, prompt: input(PROMPT), resume: "never", trust: true });
    worker.launch = { at: Date.now(), ...await host.launch(worker) };

    await this.#expect("where its transcript is", ({ conversation }) => conversation !== undefined);
    await this.#expect("the first prompt in its transcript", () => this.#hasTaken(PROMPT, { offset: 0 }));
    const first = await this.#expect("the end of its turn", ({ state }) => state === "completed", TURN_FACTOR);
    await this.#expect("its reply", ({ lastWords }) => Boolean(lastWords));
    await this.#expect("its empty composer", async () => await host.readComposer(worker) === "empty");

    await host.type(worker, input(FOLLOW_UP), "doctor");
    await this.#expect("the receipt for a typed follow-up", () => this.#hasTaken(FOLLOW_UP, first.transcriptEnd!));
    await this.#expect(
      "the end of its second turn",
      ({ state, turnEndedAt }) => state === "completed" && turnEndedAt !== first.turnEndedAt,
      TURN_FACTOR,
    );
  }

  async #hasTaken(text: string, mark: TranscriptMark): Promise<boolean> {
    return (await this.host.promptsSince(this.worker, mark)).some((prompt) => isReceiptFor(text, prompt));
  }

  /** Waits for a signal, and throws with its name if it does not come. */
  async #expect(
    what: string,
    isShown: (seen: WorkerObservation) => boolean | Promise<boolean>,
    factor = 1,
  ): Promise<WorkerObservation> {
    const { signal, patienceMs = PATIENCE_MS } = this.options;
    const timeoutMs = patienceMs * factor;
    const found = await poll(async () => {
      const seen = await this.#observe();
      return await isShown(seen) ? seen : undefined;
    }, { timeoutMs, intervalMs: 200, signal });
    if (found) return found;
    signal?.throwIfAborted();
    const { processName, testedVersion, installCommand } = this.agent;
    throw new BossError(`boss could not read ${what} in ${formatDuration(timeoutMs)}. ${await this.#screen()}`, {
      hint: `If ${processName} was upgraded, upgrade boss, or go back with \`${installCommand}@${testedVersion}\``,
    });
  }

  /** Observes the agent, and throws if it cannot go on. That is no fault of a signal's. */
  async #observe(): Promise<WorkerObservation> {
    const { host, worker, agent } = this;
    const seen = await host.observe(worker);
    const { state, detail, blocker } = seen;
    worker.conversation = seen.conversation;
    if (state === "exited") {
      throw new BossError(`it exited. ${await this.#screen()}`, {
        hint: "Run the profile's command by hand to see why",
      });
    }
    if (state === "error" || blocker) {
      const fixes = { "login": `Run \`${agent.loginCommand}\``, "usage-limit": "Try again once the limit has passed" };
      throw new BossError(`its turn failed: ${detail}`, {
        hint: blocker ? fixes[blocker] : "Check its provider and the network",
      });
    }
    if (state !== "needs-input" || await host.acceptTrustDialog(worker)) this.#askingSince = undefined;
    else if (Date.now() - (this.#askingSince ??= Date.now()) > DIALOG_MS) {
      throw new BossError(`it stopped at a dialog: ${detail}`, { hint: "Start it by hand once, and answer that" });
    }
    return seen;
  }

  async #screen(): Promise<string> {
    const text = (await this.host.peek(this.worker, 20) ?? "").replace(/^[\s─]*\n/gm, "");
    return `Its screen ends: ${squash(redact(lastLines(text, 6), this.worker.env), 400) || "(nothing)"}`;
  }
}

import { asInput } from "../../lib/agents/input.ts";
import { observeAgent } from "../../lib/agents/observe.ts";
import { isReceiptFor, promptsSince } from "../../lib/agents/receipt.ts";
import { AGENTS } from "../../lib/agents/registry.ts";
import { answerTrustDialog } from "../../lib/agents/trust_dialog.ts";
import { DEFAULT_PROFILES } from "../../lib/config/defaults.ts";
import { endProcesses } from "../../lib/system/end_processes.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { tmuxSocket } from "../../lib/system/tmux.ts";
import { submitText } from "../../lib/system/tmux_input.ts";
import { listPanes, readScreen } from "../../lib/system/tmux_panes.ts";
import { newSession } from "../../lib/system/tmux_sessions.ts";

const PACE = { intervalMs: 100 };

/** Drives an agent in a worktree of its own, with lib/agents and lib/system and nothing above them. */
export class Driver {
  #since = Date.now();
  #launchedAt;

  static async inWorktree(world, name, worker) {
    const dir = `${world.home}/worktrees/${worker}`;
    await world.git("worktree", "add", "--quiet", "-b", `feat/${worker}`, dir);
    const server = { socket: tmuxSocket(world.env), env: world.env };
    return Object.assign(new Driver(), { world, name, dir, server, agent: AGENTS[name] });
  }

  async launch({ prompt, resume, trust = true, command = DEFAULT_PROFILES[this.name].command } = {}) {
    const { agent, world, server, dir } = this;
    const input = prompt && agent.formatInput(prompt, { mayBeCommand: true });
    const argv = [
      ...command,
      ...await agent.versionFlags?.(command, world.env) ?? [],
      ...agent.launchArguments({ trusted: trust ? world.checkout : undefined, resume, prompt: input }),
    ];
    this.#launchedAt = Date.now();
    this.pane = await newSession(server, { name: crypto.randomUUID(), cwd: dir, argv, tag: "test" });
    this.trust = trust;
  }

  kill() {
    return endProcesses("none", [this.pane.pid]);
  }

  screen() {
    return readScreen(this.server, this.pane.id);
  }

  async observe() {
    const pid = isAlive(this.pane.pid) ? this.pane.pid : undefined;
    const location = { env: this.world.env, dir: this.dir, pid, since: this.#since, known: this.conversation };
    const title = async () => (await listPanes(this.server)).find(({ id }) => id === this.pane.id).title;
    const view = pid && { launchedAt: this.#launchedAt, title, screen: () => this.screen() };
    const seen = await observeAgent(this.agent, location, view);
    this.conversation = seen.conversation;
    return seen;
  }

  /** Waits for a state, answering the trust dialog on the way, and gives the observation. */
  untilState(state) {
    return this.world.until(`${this.name} is ${state}`, async () => {
      const seen = await this.observe();
      const mayBeTrust = this.trust && seen.state === "needs-input";
      if (mayBeTrust && await answerTrustDialog(this.agent, this.server, this.pane.id)) return false;
      return seen.state === state && seen;
    }, PACE);
  }

  untilComposer(isEmpty) {
    const look = async () => (this.agent.readComposer(await this.screen()) === "empty") === isEmpty;
    return this.world.until(`the composer is ${isEmpty ? "empty" : "in use"}`, look, PACE);
  }

  /** Types a text, and waits for its receipt. */
  async send(text) {
    await this.untilComposer(true);
    const mark = (await this.observe()).transcriptEnd;
    await submitText(this.server, this.pane.id, asInput(text, { mayBeCommand: false }), {
      scratch: this.world.root,
      id: "test",
    });
    await this.untilReceipt(text, mark);
  }

  untilReceipt(text, mark) {
    return this.world.until("the record shows the text", async () => {
      const prompts = promptsSince(this.agent, mark, (await this.observe()).conversation);
      return prompts.some((recorded) => isReceiptFor(text, recorded));
    }, PACE);
  }
}

import { permissionQuestion } from "./screen.js";

/** What the real Codex records for each failure of its API. */
const ERRORS = {
  401: {
    message: "unexpected status 401 Unauthorized: Scripted failure",
    codex_error_info: { http_connection_failed: { http_status_code: 401 } },
  },
  429: { message: "You’ve hit your usage limit. Try again at 2:02 PM.", codex_error_info: "usage_limit_exceeded" },
  500: {
    message: "We’re currently experiencing high demand, which may cause temporary errors.",
    codex_error_info: "internal_server_error",
  },
};

/** Takes turns: asks the model for each step, carries it out, and records it. */
export class Conversation {
  #modelUrl;
  #rollout;
  #screen;
  /** The turn under way. */
  #turn;

  constructor(modelUrl, rollout, screen) {
    this.#modelUrl = modelUrl;
    this.#rollout = rollout;
    this.#screen = screen;
  }

  /** Starts a turn, cutting short one that is under way. As in Codex, `!command` goes to a shell instead. */
  async take(text) {
    if (text.startsWith("!")) return void await this.#run(text.slice(1));
    this.interrupt("replaced");
    const prompt = text.trim();
    const turn = this.#turn = { id: crypto.randomUUID(), began: Date.now(), stop: new AbortController() };
    this.#screen.update({ busy: true });
    this.#screen.print(`› ${prompt}`);
    this.#record("task_started", { started_at: seconds(turn.began) });
    this.#recordItem("UserMessage", { content: [{ type: "text", text: prompt, text_elements: [] }] });
    try {
      await this.#play({ cwd: Deno.cwd(), prompt }, turn.stop.signal);
    } catch (error) {
      if (!turn.stop.signal.aborted) this.#fail({ message: error.message, codex_error_info: "other" });
    }
  }

  approve() {
    this.#screen.update({ question: undefined });
    this.#turn.approve();
  }

  interrupt(reason = "interrupted") {
    if (!this.#turn) return;
    this.#turn.stop.abort();
    this.#end("turn_aborted", { reason }, "■ Conversation interrupted");
  }

  async #play(news, signal) {
    const body = JSON.stringify({ session: this.#rollout.id, ...news });
    const step = await (await fetch(`${this.#modelUrl}/scripted`, { method: "POST", body, signal })).json();
    signal.throwIfAborted();
    if (step.kind !== "fail") this.#rollout.usage(step.tokens);
    switch (step.kind) {
      case "say":
        this.#recordItem("AgentMessage", { content: [{ type: "Text", text: step.text }] });
        return this.#end("task_complete", { last_agent_message: step.text }, `• ${step.text}`);
      case "fail":
        if (step.resetsAt) this.#rollout.spentWindow(step.resetsAt);
        return this.#fail(ERRORS[step.status]);
      case "exit":
        return Deno.exit(step.code);
      case "use-unknown-format":
        this.#rollout.useUnknownFormat();
        return this.#play({}, signal);
      case "run": {
        this.#rollout.item("function_call", { name: "exec_command", arguments: JSON.stringify({ cmd: step.command }) });
        if (step.ask) await this.#ask(step.command);
        const { output, code } = await this.#run(step.command, signal);
        signal.throwIfAborted();
        this.#rollout.item("function_call_output", { output });
        this.#recordItem("CommandExecution", { command: [step.command], aggregated_output: output, exit_code: code });
        return this.#play({ output }, signal);
      }
    }
  }

  #ask(command) {
    this.#screen.update({ question: permissionQuestion(command) });
    return new Promise((resolve) => this.#turn.approve = resolve);
  }

  async #run(command, signal) {
    const options = { args: ["-c", `exec 2>&1; ${command}`], env: { CODEX_THREAD_ID: this.#rollout.id }, signal };
    const { stdout, code } = await new Deno.Command("/bin/sh", { ...options, stdin: "null" }).output();
    const output = new TextDecoder().decode(stdout);
    this.#screen.print(`• Ran ${command}\n${output}`.trimEnd());
    return { output, code };
  }

  #fail(error) {
    this.#end("task_complete", { last_agent_message: null, error }, `■ ${error.message}`);
  }

  #end(type, fields, words) {
    const [began, now] = [this.#turn.began, Date.now()];
    this.#screen.print(words);
    this.#screen.update({ busy: false, question: undefined });
    this.#record(type, { ...fields, started_at: seconds(began), completed_at: seconds(now), duration_ms: now - began });
    this.#turn = undefined;
  }

  #recordItem(type, fields) {
    const item = { type, id: crypto.randomUUID(), ...fields };
    this.#record("item_completed", { thread_id: this.#rollout.id, item, completed_at_ms: Date.now() });
  }

  #record(type, fields) {
    this.#rollout.event(type, { turn_id: this.#turn.id, root_turn_id: this.#turn.id, ...fields });
  }
}

function seconds(milliseconds) {
  return Math.floor(milliseconds / 1000);
}

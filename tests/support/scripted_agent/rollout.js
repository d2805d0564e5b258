/** Codex's record of a conversation. The file is made at the first event, and then held open. */
export class Rollout {
  #version;
  #began = new Date().toISOString();
  #file;
  #ordinal = 0;
  #known = true;

  constructor(version, resumed) {
    this.#version = version;
    this.id = resumed ?? crypto.randomUUID();
    if (!resumed) return;
    const path = filesUnder(sessionsDirectory()).find((path) => path.endsWith(`-${resumed}.jsonl`));
    if (!path) {
      console.error(`ERROR: No saved session found with ID ${resumed}`);
      Deno.exit(1);
    }
    this.#ordinal = Deno.readTextFileSync(path).split("\n").length - 1;
    this.#file = Deno.openSync(path, { append: true });
  }

  event(type, fields) {
    if (!this.#file) this.#create();
    this.#append("event_msg", { type, ...fields });
  }

  /** Records what the model said or was told. */
  item(type, fields) {
    this.#append("response_item", { type, ...fields });
  }

  /** Records what one reply used. */
  usage({ input, cached, output }) {
    const usage = { input_tokens: input + cached, cached_input_tokens: cached, output_tokens: output };
    this.#append("token_usage_record", { response_id: `resp_${crypto.randomUUID()}`, model: "scripted", usage });
  }

  /** Records that the five-hour window is used up until a time. */
  spentWindow(resetsAt) {
    const primary = { used_percent: 100, window_minutes: 300, resets_at: Math.ceil(resetsAt / 1000) };
    this.event("token_count", { info: null, rate_limits: { primary, secondary: null } });
  }

  useUnknownFormat() {
    this.#known = false;
    this.#file.truncateSync();
    this.#append("opening", {});
  }

  #create() {
    const { id } = this;
    const directory = `${sessionsDirectory()}/${this.#began.slice(0, 10).replaceAll("-", "/")}`;
    const name = `rollout-${this.#began.slice(0, 19).replaceAll(":", "-")}-${id}.jsonl`;
    Deno.mkdirSync(directory, { recursive: true });
    this.#file = Deno.openSync(`${directory}/${name}`, { append: true, createNew: true });
    const origin = { originator: "codex-tui", cli_version: this.#version, source: "cli", thread_source: "user" };
    this.#append("session_meta", { session_id: id, id, timestamp: this.#began, cwd: Deno.cwd(), ...origin });
  }

  #append(type, payload) {
    const ordinal = this.#ordinal++;
    const record = this.#known ? { timestamp: new Date().toISOString(), ordinal, type, payload } : { frame: ordinal };
    this.#file.writeSync(new TextEncoder().encode(`${JSON.stringify(record)}\n`));
  }
}

export function codexHome() {
  return Deno.env.get("CODEX_HOME") || `${Deno.env.get("HOME")}/.codex`;
}

function sessionsDirectory() {
  return `${codexHome()}/sessions`;
}

function filesUnder(directory) {
  Deno.mkdirSync(directory, { recursive: true });
  return Array.from(Deno.readDirSync(directory))
    .flatMap(({ name, isDirectory }) => isDirectory ? filesUnder(`${directory}/${name}`) : `${directory}/${name}`);
}

const TAKE_OVER = "\x1b[?1049h\x1b[?2004h";
const HAND_BACK = "\x1b[?2004l\x1b[?1049l\x1b[?25h";
const MAX_DRAFT_SHOWN = 1000;

const bold = (text) => `\x1b[1m${text}\x1b[0m`;
const dim = (text) => `\x1b[2m${text}\x1b[0m`;

const RULE = dim("─".repeat(40));

export const trustQuestion = () => ({
  lines: ["  Trust this folder?", bold("› 1. Trust and continue"), "  2. Quit", dim("  enter continue · esc back")],
});

export const permissionQuestion = (command) => ({
  titlePrefix: "[ ! ] Action Required | ",
  lines: [
    `  ${bold("Would you like to run the following command?")}`,
    `  $ ${command}`,
    bold("› 1. Yes, proceed (y)"),
    "  2. No, and tell Codex what to do differently (esc)",
    dim("  Press enter to confirm or esc to cancel"),
  ],
});

/** Codex's screen: the conversation, and below it the composer or a dialog. */
export class Screen {
  draft = "";
  busy = false;
  /** The open dialog, if any. */
  question;
  #history = [bold(">_ OpenAI Codex (scripted stand-in)")];
  #folder = Deno.cwd().split("/").at(-1);

  constructor(question) {
    this.question = question;
    Deno.stdin.setRaw(true);
    write(TAKE_OVER);
    addEventListener("unload", () => write(HAND_BACK));
    Deno.addSignalListener("SIGWINCH", () => this.#draw());
    this.#draw();
  }

  update(changes) {
    Object.assign(this, changes);
    this.#draw();
  }

  clear() {
    this.#history.length = 1;
    this.#draw();
  }

  print(text) {
    this.#history = [...this.#history, "", ...text.split("\n")].slice(-200);
    this.#draw();
  }

  #draw() {
    const { rows } = Deno.consoleSize();
    const { lines, title, cursor } = this.question ? this.#dialog() : this.#composer();
    const shown = [...Array(rows).fill(""), ...this.#history, "", ...lines].slice(-rows);
    // With wrapping off, a line is a row.
    const body = `\x1b[?25l\x1b[?7l\x1b[H${shown.map((line) => `\x1b[2K${line}`).join("\r\n")}\x1b[?7h`;
    write(`\x1b]0;${title}\x07${body}${cursor ? `\x1b[${rows - cursor.up};${cursor.column + 1}H\x1b[?25h` : ""}`);
  }

  #composer() {
    const { draft, busy } = this;
    const typed = (draft.length > MAX_DRAFT_SHOWN ? `[Pasted Content ${draft.length} chars]` : draft).split("\n");
    const [first, ...rest] = draft ? typed : [dim("Ask Codex to do anything")];
    const footer = [RULE, `  scripted · ${Deno.cwd()}`, busy ? "  esc to interrupt" : "  ? for shortcuts"];
    return {
      lines: [RULE, `${bold("›")} ${first}`, ...rest.map((line) => `  ${line}`), ...footer],
      title: busy ? `⠙ ${this.#folder}` : this.#folder,
      cursor: { up: footer.length, column: 2 + typed.at(-1).length },
    };
  }

  #dialog() {
    const { lines, titlePrefix = "" } = this.question;
    return { lines, title: titlePrefix + this.#folder };
  }
}

function write(text) {
  let bytes = new TextEncoder().encode(text);
  while (bytes.length > 0) bytes = bytes.subarray(Deno.stdout.writeSync(bytes));
}

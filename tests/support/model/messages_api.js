import { eventStream } from "./event_stream.js";
import { claudeHeaders } from "./subscription.js";

const ERROR_TYPES = {
  401: "authentication_error",
  429: "rate_limit_error",
  500: "api_error",
};

/** What Claude Code says in the user's name. */
const ASIDE = /^(?:<system-reminder>|Base directory for this skill:)/;

/** Anthropic's Messages API, as far as Claude Code uses it. */
export const messagesApi = {
  agent: "claude",
  windowHeaders: claudeHeaders,

  read({ system, messages, tools }, headers) {
    if (!tools?.length) return undefined;
    const session = headers.get("x-claude-code-agent-id") ?? headers.get("x-claude-code-session-id");
    const last = messages.filter(({ role }) => role === "user").flatMap(({ content }) => blocks(content))
      .findLast(({ text = "" }) => !ASIDE.test(text));
    if (last.type === "tool_result") return { session, output: textOf(last.content) };
    if (last.text.startsWith("[SUGGESTION MODE")) return undefined;
    const context = [system, ...messages.map(({ content }) => content)].map(textOf).join("\n");
    return { session, cwd: context.match(/Primary working directory: (.*)/)?.[1], prompt: asTyped(last.text) };
  },

  reply(step, { model }) {
    if (step.kind === "fail") {
      const error = { type: ERROR_TYPES[step.status], message: "Scripted failure" };
      return Response.json({ type: "error", error }, { status: step.status });
    }
    const id = crypto.randomUUID();
    const { input: input_tokens, cached: cache_read_input_tokens, output: output_tokens } = step.tokens;
    const usage = { input_tokens, cache_read_input_tokens, output_tokens };
    const { content_block, delta, stop_reason } = content(step, id);
    const message = { id: `msg_${id}`, type: "message", role: "assistant", model, content: [], usage };
    return eventStream([
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason }, usage },
      { type: "message_stop" },
    ]);
  },
};

/** The tool, and its input, for each kind of step. */
const TOOLS = {
  run: ({ command, inBackground }) => ["Bash", { command, run_in_background: inBackground }],
  delegate: ({ prompt }) => ["Agent", { description: "Help", prompt, run_in_background: true }],
  call: ({ tool, input }) => [tool, input],
};

function content(step, id) {
  const { kind, text } = step;
  if (kind === "say") {
    return { content_block: { type: "text", text: "" }, delta: { type: "text_delta", text }, stop_reason: "end_turn" };
  }
  if (!TOOLS[kind]) throw new Error(`The real Claude Code has no step "${kind}"`);
  const [name, input] = TOOLS[kind](step);
  return {
    content_block: { type: "tool_use", id: `toolu_${id}`, name, input: {} },
    delta: { type: "input_json_delta", partial_json: JSON.stringify(input) },
    stop_reason: "tool_use",
  };
}

/** A skill's name and arguments reach the model as markup. */
function asTyped(text) {
  const tag = (name) => text.match(new RegExp(`<command-${name}>(.*)</command-${name}>`, "s"))?.[1] ?? "";
  return text.startsWith("<command-") ? `${tag("name")} ${tag("args")}`.trim() : text;
}

function blocks(content) {
  return typeof content === "string" ? [{ type: "text", text: content }] : content;
}

function textOf(content) {
  return blocks(content).map(({ text }) => text).join("\n");
}

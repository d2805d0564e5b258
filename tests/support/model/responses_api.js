import { eventStream } from "./event_stream.js";
import { codexHeaders } from "./subscription.js";

const ERROR_TYPES = {
  401: "invalid_api_key",
  429: "usage_limit_reached",
  500: "server_error",
};

/** What Codex says in the user's name. */
const ASIDE = /^<(?:skill|environment_context|turn_aborted)>/;

/** OpenAI's Responses API, as far as Codex uses it. */
export const responsesApi = {
  agent: "codex",
  windowHeaders: codexHeaders,

  read({ input, text }, headers) {
    if (text?.format?.schema?.properties?.title) return undefined;
    const session = headers.get("thread-id");
    const blocks = input.flatMap((item) => item.role === "user" ? item.content : [asTask(item) ?? item]);
    const last = blocks.findLast(({ type, text }) =>
      type === "function_call_output" || (type === "input_text" && !ASIDE.test(text))
    );
    if (last.type === "function_call_output") return { session, output: last.output.replace(/^.*?^Output:\n/ms, "") };
    const cwd = blocks.map(({ text }) => text?.match(/<cwd>(.*)<\/cwd>/)?.[1]).findLast(Boolean);
    return { session, cwd, prompt: last.text };
  },

  reply(step) {
    if (step.kind === "fail") {
      const error = { type: ERROR_TYPES[step.status], message: "Scripted failure" };
      const resets_at = Math.floor((step.resetsAt ?? Date.now() + 3_600_000) / 1000);
      return Response.json({ error: step.status === 429 ? { ...error, resets_at } : error }, { status: step.status });
    }
    const id = crypto.randomUUID();
    const { input, cached, output } = step.tokens;
    const counts = { input_tokens: input + cached, output_tokens: output, total_tokens: input + cached + output };
    const response = { id: `resp_${id}`, usage: { ...counts, input_tokens_details: { cached_tokens: cached } } };
    return eventStream([
      { type: "response.created", response },
      { type: "response.output_item.done", output_index: 0, item: outputItem(step, id) },
      { type: "response.completed", response },
    ]);
  },
};

/** A sub-agent gets its prompt as a message from its parent. */
function asTask({ type, content }) {
  if (type !== "agent_message" || !content[0].text.includes("NEW_TASK")) return undefined;
  return { type: "input_text", text: content.at(-1).encrypted_content };
}

const ESCALATION = { sandbox_permissions: "require_escalated", justification: "The script asks" };

/** The tool, and its input, for each kind of step. */
const TOOLS = {
  run: ({ command, ask, inBackground }) => [
    "exec_command",
    { cmd: command, yield_time_ms: inBackground ? 250 : 30_000, ...ask && ESCALATION },
  ],
  delegate: ({ prompt }) => ["collaboration.spawn_agent", { task_name: "help", message: prompt, fork_turns: "none" }],
  call: ({ tool, input }) => [tool, input],
};

function outputItem(step, id) {
  const { kind, text } = step;
  if (kind === "say") {
    return { type: "message", id: `msg_${id}`, role: "assistant", content: [{ type: "output_text", text }] };
  }
  if (!TOOLS[kind]) throw new Error(`The real Codex has no step "${kind}"`);
  const [tool, input] = TOOLS[kind](step);
  const [name, namespace] = tool.split(".").reverse();
  const ids = { id: `fc_${id}`, call_id: `call_${id}` };
  return { type: "function_call", ...ids, name, namespace, arguments: JSON.stringify(input) };
}

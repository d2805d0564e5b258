import { eventStream } from "./event_stream.js";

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

  read({ input, text }, headers) {
    if (text?.format?.schema?.properties?.title) return undefined;
    const session = headers.get("thread-id");
    const blocks = input.flatMap((item) => item.role === "user" ? item.content : [item]);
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
      const resets_at = Math.floor(Date.now() / 1000) + 3600;
      return Response.json({ error: step.status === 429 ? { ...error, resets_at } : error }, { status: step.status });
    }
    const id = crypto.randomUUID();
    const response = { id: `resp_${id}`, usage: { input_tokens: 1, output_tokens: 1, total_tokens: 2 } };
    return eventStream([
      { type: "response.created", response },
      { type: "response.output_item.done", output_index: 0, item: outputItem(step, id) },
      { type: "response.completed", response },
    ]);
  },
};

function outputItem({ kind, text, command, ask }, id) {
  if (kind === "say") {
    return { type: "message", id: `msg_${id}`, role: "assistant", content: [{ type: "output_text", text }] };
  }
  if (kind !== "run") throw new Error(`The real Codex has no step "${kind}"`);
  const permission = ask && { sandbox_permissions: "require_escalated", justification: "The script asks" };
  const call = JSON.stringify({ cmd: command, yield_time_ms: 30_000, ...permission });
  return { type: "function_call", id: `fc_${id}`, call_id: `call_${id}`, name: "exec_command", arguments: call };
}

// What Claude Code's transcript and status line say about usage.

import type { Env } from "../../base/env.ts";
import { readText } from "../../base/files.ts";
import { dig, digText, parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { shellQuote } from "../../base/text.ts";
import { timeOf } from "../json_lines.ts";
import { addTokens, digCount, NO_TOKENS, type UsageEvent, type UsageReader } from "../usage.ts";
import { claudeHome } from "./sessions.ts";

const WINDOW_MINUTES = { five_hour: 300, seven_day: 10_080 };

export const claudeUsage: UsageReader = {
  reportsCost: true,
  linePattern: /"(usage|cost-state|compact_boundary)"/,
  read(line) {
    if (digText(line, "type") === "cost-state") return savedTotalsOf(line);
    if (digText(line, "subtype") === "compact_boundary") return [{ kind: "unrecorded" }];
    const message = dig(line, "message");
    const [id, model, usage] = [digText(message, "id"), digText(message, "model"), dig(message, "usage")];
    if (digText(line, "type") !== "assistant" || !usage || model === "<synthetic>") return [];
    const tokens = {
      // What is written to the cache was not read from it, and is paid for as input.
      input: digCount(usage, "input_tokens") + digCount(usage, "cache_creation_input_tokens"),
      cached: digCount(usage, "cache_read_input_tokens"),
      output: digCount(usage, "output_tokens"),
    };
    return [
      { kind: "setup", version: digText(line, "version") },
      {
        kind: "reply",
        id: `${id ?? digText(line, "uuid")} ${digText(line, "requestId")}`,
        at: timeOf(line),
        model,
        tokens,
      },
    ];
  },
  readStatus(status, at) {
    const windows = Object.entries(WINDOW_MINUTES).flatMap(([name, minutes]) => {
      const window = dig(status, "rate_limits", name);
      const resetsAt = digCount(window, "resets_at") * 1000;
      return resetsAt ? [{ minutes, usedPercent: digCount(window, "used_percentage"), resetsAt }] : [];
    });
    const [conversation, usd] = [digText(status, "session_id"), digCount(status, "cost", "total_cost_usd")];
    return [
      ...conversation ? [{ kind: "cost", conversation, usd } as const] : [],
      ...windows.length > 0 ? [{ kind: "windows", at, windows } as const] : [],
    ];
  },
};

function savedTotalsOf(line: unknown): UsageEvent[] {
  const conversation = digText(line, "sessionId");
  const tokens = Object.values(dig(line, "modelUsage") ?? {}).map((used) => ({
    input: digCount(used, "inputTokens") + digCount(used, "cacheCreationInputTokens"),
    cached: digCount(used, "cacheReadInputTokens"),
    output: digCount(used, "outputTokens"),
  })).reduce(addTokens, NO_TOKENS);
  return conversation ? [{ kind: "saved", conversation, usd: digCount(line, "totalCostUSD"), tokens }] : [];
}

/**
 * The `statusLine` setting that copies its input to a file: while Claude runs, only that input has its cost and its
 * windows. Setting one replaces the user's own, so that is run from it.
 */
export function statusLineSetting(file: string, { env, dir }: { env: Env; dir: string }): object {
  const own = [
    join(dir, ".claude/settings.local.json"),
    join(dir, ".claude/settings.json"),
    join(claudeHome(env), "settings.json"),
  ]
    .map((path) => dig(parseJson(readText(path)), "statusLine"))
    .find((setting) => digText(setting, "command"));
  const [path, command] = [shellQuote(file), digText(own, "command")];
  const copy = `cat >${path}.$$ && mv -f ${path}.$$ ${path}`;
  // With `eval`, a mistake in the user's command does not keep the shell from making the copy.
  return {
    ...own as object,
    type: "command",
    command: command ? `${copy} && eval ${shellQuote(command)} <${path}` : copy,
  };
}

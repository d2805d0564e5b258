// What a line of Codex's rollout says about usage.

import { dig, digText } from "../../base/json.ts";
import { timeOf } from "../json_lines.ts";
import { digCount, type Tokens, type UsageEvent, type UsageReader, type UsageWindow } from "../usage.ts";

export const codexUsage: UsageReader = {
  reportsCost: false,
  linePattern: /"(token_usage_record|token_count|session_meta|turn_context)"/,
  read(line) {
    const [payload, at] = [dig(line, "payload"), timeOf(line)];
    switch (digText(line, "type")) {
      case "session_meta":
        return [{ kind: "setup", version: digText(payload, "cli_version") }];
      case "turn_context":
        return [{ kind: "setup", model: digText(payload, "model") }];
      case "token_usage_record": {
        const [id, tokens] = [digText(payload, "response_id"), tokensOf(dig(payload, "usage"))];
        return [{ kind: "reply", id: id ?? JSON.stringify(payload), at, model: digText(payload, "model"), tokens }];
      }
      case "event_msg":
        return digText(payload, "type") === "token_count" ? readTokenCount(payload, at) : [];
      default:
        return [];
    }
  },
};

/** Older versions have only this record, which omits compaction and is repeated. Its running total tells replies apart. */
function readTokenCount(payload: unknown, at: number): UsageEvent[] {
  const total = dig(payload, "info", "total_token_usage");
  const tokens = tokensOf(dig(payload, "info", "last_token_usage"));
  const windows = ["primary", "secondary"].flatMap((name) => windowOf(dig(payload, "rate_limits", name)));
  return [
    ...total ? [{ kind: "reply", id: JSON.stringify(total), at, tokens, isRough: true } as const] : [],
    ...windows.length > 0 ? [{ kind: "windows", at, windows } as const] : [],
  ];
}

/** Codex counts cached tokens within input, and reasoning within output. */
function tokensOf(usage: unknown): Tokens {
  const cached = digCount(usage, "cached_input_tokens");
  return {
    input: Math.max(0, digCount(usage, "input_tokens") - cached),
    cached,
    output: digCount(usage, "output_tokens"),
  };
}

function windowOf(window: unknown): UsageWindow[] {
  const [minutes, resetsAt] = [digCount(window, "window_minutes"), digCount(window, "resets_at") * 1000];
  return minutes && resetsAt ? [{ minutes, usedPercent: digCount(window, "used_percent"), resetsAt }] : [];
}

// `boss watch show`: shows a watch and its follow-ups.

import { quote, squash } from "../../base/text.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { print, printJson } from "../../terminal/output.ts";
import { findWatchToRead } from "../../watches/find.ts";
import { commandLineOf, followUpsOf, viewOf, type WatchView } from "../../watches/view.ts";
import { openContext } from "../shared/context.ts";

export function command(): Command {
  return defineCommand("show", {
    summary: "Show a watch, and whether each follow-up arrived",
    details: "A follow-up that has not arrived is printed whole.",
    examples: ['boss watch show "Watch CI"'],
  })
    .argument("<watch>", "its id, the start of its id, or its name")
    .option("--json", "print JSON, with the follow-ups as `follow_ups`")
    .action(show);
}

function show(word: string, { json }: { json?: boolean }): void {
  using context = openContext();
  const { store } = context;
  const watch = findWatchToRead(store, word);
  printWatch(viewOf(store, watch), followUpsOf(store, watch), { json });
}

export function printWatch(
  view: WatchView,
  followUps: ReturnType<typeof followUpsOf>,
  { json }: { json?: boolean },
): void {
  if (json) return printJson({ ...view, follow_ups: followUps });
  print(describe(view));
  if (followUps.length > 0) print("\nFollow-ups:");
  for (const { created_at, kind, state, reason, text } of followUps) {
    const head = `${created_at}  ${kind}  ${state}`;
    print(
      state === "delivered" ? `${head}  ${squash(text, 60)}` : `${head}${reason ? `: ${reason}` : ""}\n${quote(text)}`,
    );
  }
}

function describe(view: WatchView): string {
  const limit = (seconds: number): string => seconds ? `${seconds} s` : "none";
  const lines: [label: string, value: string | null][] = [
    ["Id", view.id],
    ["Name", view.name],
    ["State", `${view.state} (${view.mode})`],
    ["To", `${view.session_key}${view.post_to ? `, posting to the ${view.post_to}` : ""}`],
    ["Waiter", commandLineOf(view)],
    ["Dir", view.cwd],
    ["Prefix", view.prefix],
    ["Limits", `cycle ${limit(view.timeout_seconds)}, lifetime ${limit(view.lifetime_timeout_seconds)}`],
    ["Retry", `after ${view.retry_delay_seconds} s, on exit code ${view.retry_exit_codes.join(", ")}`],
    ["Added", view.created_at],
    ["Started", view.last_started_at],
    ["Finished", view.last_finished_at],
    ["Exit", view.last_exit_code?.toString() ?? null],
    ["Event", view.last_event_at],
    ["Error", view.last_error],
  ];
  return lines.flatMap(([label, value]) => value ? `${`${label}:`.padEnd(9)} ${squash(value)}` : []).join("\n");
}

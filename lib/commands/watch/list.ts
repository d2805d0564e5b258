// `boss watch list`: lists the watches.

import { formatDuration } from "../../base/text.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { findSupervisor } from "../../supervisor/control.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import type { Style } from "../../terminal/style.ts";
import { printTable } from "../../terminal/table.ts";
import { commandLineOf, viewOf, type WatchView } from "../../watches/view.ts";
import { openContext } from "../shared/context.ts";

const STYLES: Readonly<Record<string, Style>> = {
  running: "cyan",
  paused: "yellow",
  completed: "green",
  failed: "red",
};

export function command(): Command {
  return defineCommand("list", { summary: "List the watches", examples: ["boss watch list --json"] })
    .alias("ls")
    .option("--json", "print a JSON list")
    .action(list);
}

async function list({ json }: { json?: boolean }): Promise<void> {
  using context = openContext();
  const { store } = context;
  const views = store.watches.list().map((watch) => viewOf(store, watch));
  await printWatches(views, { json });
  if (!json && views.some(({ enabled }) => enabled) && !await findSupervisor(store)) {
    note("The supervisor is not running: start it with `boss supervisor start`");
  }
}

export async function printWatches(views: WatchView[], { json }: { json?: boolean }): Promise<void> {
  if (json) return printJson(views);
  if (views.length === 0) return print("There are no watches");
  await printTable(
    ["ID", "STATE", "MODE", "EVENT", "TO", "WATCH"],
    views.map((view) => [
      view.id,
      { text: view.state, style: STYLES[view.state] },
      view.mode,
      view.last_event_at ? `${formatDuration(Date.now() - Date.parse(view.last_event_at))} ago` : "-",
      view.session_key,
      view.name ?? commandLineOf(view),
    ]),
  );
}

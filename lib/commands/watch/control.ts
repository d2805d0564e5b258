// `boss watch pause`, `resume` and `remove`.

import { plural } from "../../base/text.ts";
import { type Command, type CommandHelp, defineCommand } from "../../cli/command.ts";
import type { Store } from "../../store/store.ts";
import type { Watch } from "../../store/watch.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { print, printJson } from "../../terminal/output.ts";
import { pauseWatch, removeWatch, resumeWatch } from "../../watches/control.ts";
import { findWatch } from "../../watches/find.ts";
import { viewOf } from "../../watches/view.ts";
import { openContext } from "../shared/context.ts";

export function pauseCommand(): Command {
  return verb("pause", {
    summary: "End a watch's waiter until it is resumed",
    details: "The watch keeps its cursor, and follow-ups that are on their way still arrive.",
    examples: ['boss watch pause "Watch CI"'],
  }, async (store, watch) => {
    await pauseWatch(store, watch);
    const { stage } = store.watches.get(watch.id) ?? watch;
    return stage === "paused" ? `Paused ${watch.id}` : `${watch.id} has ${stage}, so there is nothing to pause`;
  });
}

export function resumeCommand(): Command {
  return verb("resume", {
    summary: "Start a paused or ended watch again, from its cursor",
    examples: ['boss watch resume "Watch CI"'],
  }, async (store, watch) => {
    await resumeWatch(store, watch);
    return watch.stage === "active" ? `${watch.id} is active already` : `Resumed ${watch.id}`;
  });
}

export function removeCommand(): Command {
  return verb("remove", {
    summary: "End a watch and its waiter for good",
    details: "Follow-ups that are still waiting for their destination are withdrawn.",
    examples: ["boss watch remove 3f9c"],
  }, async (store, watch) => {
    const withdrawn = await removeWatch(store, watch);
    return `Removed ${watch.id}${withdrawn > 0 ? `, and withdrew ${plural(withdrawn, "follow-up")}` : ""}`;
  }).alias("rm");
}

/** A command that changes one watch, and says what came of it. */
function verb(name: string, help: CommandHelp, act: (store: Store, watch: Watch) => Promise<string>): Command {
  return defineCommand(name, help)
    .argument("<watch>", "its id, the start of its id, or its name")
    .option("--json", "print the watch as JSON")
    .action(async (word: string, { json }: { json?: boolean }) => {
      using context = openContext();
      const { store, env } = context;
      const watch = findWatch(store, word);
      const outcome = await act(store, watch);
      const changed = store.watches.get(watch.id) ?? { ...watch, stage: "removed" };
      const isSending = store.messages.countOfWatch(watch.id, "pending") > 0;
      if (changed.stage === "active" || isSending) await ensureSupervisor(store, env);
      // A removed watch has forgotten its environment, and with it which words are secrets.
      if (json) printJson(viewOf(store, { ...changed, env: watch.env }));
      else print(outcome);
    });
}

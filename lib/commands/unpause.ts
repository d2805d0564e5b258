// `boss unpause`: lets the queue move again.

import { type Command, defineCommand } from "../cli/command.ts";
import { UNSETTLED } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { print } from "../terminal/output.ts";
import { unpause } from "../workers/queue.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("unpause", {
    summary: "Let the queue move again, and try blocked workers now",
    examples: ["boss unpause"],
  }).action(async () => {
    using context = openContext();
    const { store, env } = context;
    unpause(store);
    if (store.workers.count({ supervision: UNSETTLED }) > 0) await ensureSupervisor(store, env);
    print("The queue is moving");
  });
}

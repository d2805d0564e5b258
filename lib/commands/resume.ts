// `boss resume`: brings back workers that are down.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { stateOf } from "../sessions/agent.ts";
import { contextOf, contextsOf } from "../sessions/context.ts";
import type { Store } from "../store/store.ts";
import { NOT_CLEANED, type Worker } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { note } from "../terminal/output.ts";
import { forgetMachines, resume } from "../workers/control/resume.ts";
import { selectWorkers } from "../workers/find.ts";
import { openContext } from "./shared/context.ts";
import { forEachWorker } from "./shared/each.ts";

export function command(): Command {
  return defineCommand("resume", {
    summary: "Bring workers back in their own conversations, as after a reboot",
    details:
      "With no name, it takes all that are down, but none that you killed. One that was cut off is asked to go on.",
    examples: ["boss resume", "boss resume review-sdha"],
  })
    .argument("[workers...]")
    .option("--here", "the machine that they ran on is gone or renamed, and this one shares its files")
    .option("--restart", "give the named workers' tasks to new conversations, as when theirs are lost")
    .option("--json", "print JSON")
    .action(async (names: string[], flags: { here?: boolean; json?: boolean; restart?: boolean }) => {
      if (flags.restart && names.length === 0) throw new UsageError("--restart needs the names of workers");
      using context = openContext();
      const { store, env } = context;
      if (flags.here) {
        forgetMachines(
          store,
          names.length > 0 ? await selectWorkers(store, { names }) : store.workers.list({ stages: ["live"] }),
        );
      }
      const workers = names.length > 0 ? await selectWorkers(store, { names }) : await thoseDown(store);
      if (workers.length === 0) note("No worker is down");
      await forEachWorker(
        workers,
        flags,
        async (worker) =>
          await resume(contextOf(store, worker), flags)
            ? { outcome: "resumed", text: `Resumed ${worker.name}` }
            : { outcome: "running", text: `${worker.name} is already running` },
      );
      const hasWork = store.workers.count({ stages: NOT_CLEANED }) > 0 || store.watches.hasActive();
      if (hasWork) await ensureSupervisor(store, env);
    });
}

async function thoseDown(store: Store): Promise<Worker[]> {
  const sessions = contextsOf(store, store.workers.list({ stages: ["live"] }));
  const states = await Promise.all(sessions.map(stateOf));
  return sessions.filter(({ agent }, index) => agent && states[index] === "exited").map(({ worker }) => worker);
}

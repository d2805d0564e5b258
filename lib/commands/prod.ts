// `boss prod`: sends workers their pending feedback now.

import { quote } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { contextOf } from "../sessions/context.ts";
import { isUnderWay } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { note } from "../terminal/output.ts";
import { Clients } from "../workers/clients.ts";
import { scopeOf, selectWorkers } from "../workers/find.ts";
import { isWorthProdding, prod } from "../workers/follow/prod.ts";
import { refresh } from "../workers/follow/refresh.ts";
import { openContext } from "./shared/context.ts";
import { forEachWorker } from "./shared/each.ts";

export function command(): Command {
  return defineCommand("prod", {
    summary: "Send pending CI and review feedback now",
    details:
      "With no name, it takes this repository's workers that have an open pull request and are neither done nor busy.\n" +
      "One that waits for a check to pass on the base branch must be named, and is then asked to fix that check.",
    examples: ["boss prod review-sdha", "boss prod --dry-run"],
  })
    .argument("[workers...]")
    .option("--dry-run", "show each message, and send none")
    .option("--json", "print JSON")
    .action(async (names: string[], { dryRun = false, json }: { dryRun?: boolean; json?: boolean }) => {
      using context = openContext();
      const { store, env } = context;
      const [selection, clients] = [{ names, repo: await scopeOf(env, {}) }, new Clients()];
      await refresh(store, (await selectWorkers(store, selection)).filter(isUnderWay), clients);
      const workers = (await selectWorkers(store, selection))
        .filter((worker) => names.length > 0 || isWorthProdding(contextOf(store, worker)));
      if (workers.length === 0) note("No worker has an open pull request that needs anything");
      await forEachWorker(workers, { json }, async (worker) => {
        const { text, obstacle } = await prod(contextOf(store, worker), clients, { dryRun });
        const [outcome, words] = dryRun
          ? ["planned", `Would send ${worker.name}:\n${quote(text)}`]
          : obstacle
          ? ["pending", `${worker.name} will be prodded when it can be: ${obstacle}`]
          : ["sent", `Prodded ${worker.name}`];
        return { outcome, text: words, message: text };
      });
      if (!dryRun && workers.length > 0) await ensureSupervisor(store, env);
    });
}

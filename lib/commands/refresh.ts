// `boss refresh`: polls GitHub now.

import { BossError } from "../base/errors.ts";
import { plural } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { isRuled } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { print } from "../terminal/output.ts";
import { adoptTokens, Clients } from "../workers/clients.ts";
import { selectWorkers } from "../workers/find.ts";
import { refresh } from "../workers/follow/refresh.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("refresh", {
    summary: "Poll GitHub now, and have the supervisor act on it",
    details:
      "Where GitHub refuses the token that a worker was started with, the token of this command takes its place.",
    examples: ["boss refresh"],
  })
    .argument("[workers...]", "only these (default: all)")
    .action(async (names: string[]) => {
      using context = openContext();
      const { store, env } = context;
      // The supervisor looks at the cleaned ones that are done, which can be thousands, in its own cheaper way.
      const cleaned = names.length > 0 ? [] : store.workers.cleanedButFollowed(undefined);
      const named = await selectWorkers(store, { names, mayBeFollowed: true });
      const workers = [...named.filter(isRuled), ...cleaned.filter(({ status }) => status !== "done-ish")];
      await refresh(store, workers, new Clients());
      if (adoptTokens(store, [...workers, ...cleaned], env)) await refresh(store, workers, new Clients());
      if (workers.length + cleaned.length > 0) await ensureSupervisor(store, env);
      const error = workers.values().map(({ id }) => store.prCaches.get(id)?.error).find(Boolean);
      if (error) throw new BossError(`Cannot see every pull request: ${error}`);
      print(`Refreshed ${plural(workers.length, "worker")}`);
    });
}

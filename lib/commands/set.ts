// `boss set`: sets a key of a worker's metadata.

import { type Command, defineCommand } from "../cli/command.ts";
import { mirrorMetadata } from "../sessions/mirror.ts";
import { contextOf } from "../sessions/context.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { findWorker } from "../workers/find.ts";
import { setMetadata } from "../workers/control/set.ts";
import { openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("set", {
    summary: "Set a key of a worker's metadata",
    details: "Setting its status stops boss's automation for it, and `active` restarts that with fresh counts.\n" +
      "An empty value removes a key of your own.",
    examples: ["boss set review-sdha status waiting-human", 'boss set review-sdha desc "Complex II, subunit A"'],
  })
    .argument("<worker>")
    .argument("<key>", "status, desc, issue, branch, or one of your own")
    .argument("<value>")
    .passThroughOptions()
    .action(async (name: string, key: string, value: string) => {
      using context = openContext();
      const { store, env } = context;
      const target = contextOf(store, await findWorker(store, name));
      await setMetadata(target, key, value);
      await mirrorMetadata(target, { removedKeys: value === "" ? [key] : [] });
      const needsSupervisor = key === "branch" || key === "status" && value === "active";
      if (needsSupervisor && target.batch.isSupervised) await ensureSupervisor(store, env);
    });
}

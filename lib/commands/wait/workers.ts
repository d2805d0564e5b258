// `boss wait workers`: waits until boss has nothing more to do.

import { type Command, defineCommand } from "../../cli/command.ts";
import { seconds } from "../../cli/values.ts";

interface Flags {
  all?: boolean;
  timeout: number;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("workers", {
    summary: "Wait until boss has nothing more to do for some workers",
    details: "Each is then done, or needs a person, or has finished with no pull request.",
    examples: ["boss wait workers", "boss wait workers review-sdha --timeout 7200"],
  })
    .argument("[workers...]", "default: all of this repository's")
    .option("--all", "those of every repository")
    .option("--timeout <seconds>", "exit 124 after this long; 0 is never", seconds, 0)
    .option("--json", "print them as `boss status --json` does")
    .action(async (names: string[], flags: Flags) => {
      // The other waiters share `boss wait`, and must not pay for the store.
      const [{ openContext }, { awaitWorkers }, { scopeOf, selectWorkers }] = await Promise.all([
        import("../shared/context.ts"),
        import("../shared/awaiting.ts"),
        import("../../workers/find.ts"),
      ]);
      using context = openContext();
      const repo = await scopeOf(context.env, flags);
      await awaitWorkers(context, await selectWorkers(context.store, { names, repo, mayBeCleaned: true }), flags);
    });
}

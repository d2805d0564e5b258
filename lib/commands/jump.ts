// `boss jump`: attaches to a worker's session.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { contextOf } from "../sessions/context.ts";
import type { Worker } from "../store/worker.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { prepareVisit } from "../workers/control/visit.ts";
import { findWorker } from "../workers/find.ts";
import { type Context, failQuietly, openContext } from "./shared/context.ts";

export function command(): Command {
  return defineCommand("jump", {
    summary: "Go to a worker's tmux session, resuming its agent if need be",
    examples: ["boss jump review-sdha"],
  })
    .argument("<worker>")
    .action(async (name: string) => {
      using context = openContext();
      const worker = await findWorker(context.store, name);
      if (!context.env.TMUX && !Deno.stdin.isTerminal()) {
        throw new UsageError(`Cannot jump to ${name} without a terminal`, `Use \`boss peek ${name}\` or \`boss send\``);
      }
      if (await jump(context, worker) !== 0) failQuietly();
    });
}

/** Shows a worker's session on this terminal, and returns tmux's exit code. */
export async function jump({ store, env }: Context, worker: Worker): Promise<number> {
  const target = contextOf(store, worker);
  await prepareVisit(target);
  if (target.batch.isSupervised) await ensureSupervisor(store, env);
  return target.host.attach(target.hosted, env);
}

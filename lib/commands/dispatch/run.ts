import { printJson } from "../../terminal/output.ts";
import { type DispatchRequest, resolveRequest } from "../../workers/dispatch/brief.ts";
import { findProject } from "../../workers/dispatch/project.ts";
import { failQuietly, openContext } from "../shared/context.ts";
import { attendDispatch } from "./attend.ts";
import type { DispatchFlags } from "./flags.ts";
import { printRest } from "./outcomes.ts";
import { isWanted } from "./plan.ts";

/** Plans, asks if need be, dispatches, and says how each task fared. */
export async function runDispatch(
  flags: DispatchFlags,
  what: Pick<DispatchRequest, "orders" | "issues">,
): Promise<void> {
  const env = Deno.env.toObject();
  const brief = await resolveRequest({
    ...what,
    env,
    project: await findProject(flags.repo, env),
    flags: { profile: flags.profile, base_ref: flags.baseRef, jobs: flags.jobs },
    notify: flags.notify,
    isSupervised: flags.supervise,
    cleansUp: flags.clean ?? false,
    again: flags.again ?? false,
  });
  if (!await isWanted(brief, flags)) return;

  using context = openContext({ creates: true });
  const entries = await attendDispatch(context, brief, flags);
  if (entries.some(({ outcome }) => outcome === "failed" || outcome === "waiting-human")) failQuietly();
  if (!flags.json) printRest(entries);
  if (flags.follow) {
    // The latest of each name, which `--clean` may have torn down while the rest of the batch was starting.

    const workers = entries.filter(({ outcome }) => outcome !== "failed" && outcome !== "done")
      .flatMap(({ name }) => context.store.workers.named(name) ?? []);
    const { awaitWorkers } = await import("../shared/awaiting.ts");
    return await awaitWorkers(context, workers, { json: flags.json, timeout: 0, isVerbose: true });
  }
  if (flags.json) printJson(entries);
}

// Runs a dispatch from the command line: the plan, the question, progress and Ctrl-C.

import { sleep, unlessAborted } from "../../base/async.ts";
import type { Env } from "../../base/env.ts";
import { BossError, UsageError } from "../../base/errors.ts";
import { formatDuration, plural } from "../../base/text.ts";
import { catchInterrupts } from "../../cli/interrupt.ts";
import { loadTmuxPilot } from "../../config/load.ts";
import { describeSharedStore } from "../../store/location.ts";
import type { Store } from "../../store/store.ts";
import { UNSETTLED, type Worker } from "../../store/worker.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { isLocked } from "../../system/lock.ts";
import { askLine, canAsk, confirm } from "../../terminal/input.ts";
import { note, printJson } from "../../terminal/output.ts";
import { showProgress } from "../../terminal/progress.ts";
import { worktreeLock } from "../../workers/control/lock.ts";
import { dispatch } from "../../workers/dispatch/dispatch.ts";
import type { ChooseIssue } from "../../workers/dispatch/match_issues.ts";
import { type Entry, preview } from "../../workers/dispatch/plan.ts";
import { findProject } from "../../workers/dispatch/project.ts";
import { type DispatchRequest, type ResolvedRequest, resolveRequest } from "../../workers/dispatch/request.ts";
import { type Context, failQuietly, openContext } from "./context.ts";
import { type DispatchFlags, MAX_WITHOUT_ASKING } from "./dispatch_flags.ts";
import { printOutcome, printPlan, printRest } from "./dispatch_output.ts";

/** The supervisor would carry on if this command died, but starting it at once would slow the usual quick dispatch. */
const SUPERVISOR_DELAY_MS = 3000;

/** Plans, asks if need be, dispatches, and says how each task fared. */
export async function runDispatch(
  flags: DispatchFlags,
  work: DispatchRequest["work"],
  settings: DispatchRequest["flags"] = {},
): Promise<void> {
  const env = Deno.env.toObject();
  const resolved = await resolveRequest({
    work,
    env,
    project: await findProject(flags.repo ?? await repoOfProfile(flags.profile, env), env),
    flags: {
      ...settings,
      profile: flags.profile,
      base_ref: flags.baseRef,
      jobs: flags.jobs,
      host: flags.host && [...new Set(flags.host)],
    },
    notify: flags.notify,
    isSupervised: flags.supervise,
    cleansUp: flags.clean ?? false,
    budget: flags.budget,
    isQuiet: flags.quietReports,
    again: flags.again ?? false,
  });
  resolved.notes?.forEach((text) => note(text));
  if (!await isWanted(resolved, flags)) return;

  using context = openContext({ creates: true });
  const risk = describeSharedStore(context.store.home);
  if (risk) note(`${risk.problem}\n  ${risk.cure}`);
  const entries = await attendDispatch(context, resolved, flags);
  if (entries.some(({ outcome }) => outcome === "failed" || outcome === "waiting-human")) failQuietly();
  if (!flags.json) printRest(entries);
  if (flags.follow) {
    // The latest of each name, which `--clean` may have removed while the rest of the batch was starting.
    const workers = entries.filter(({ outcome }) => !["failed", "done", "claimed"].includes(outcome))
      .flatMap(({ name }) => context.store.workers.named(name) ?? []);
    const { awaitWorkers } = await import("./awaiting.ts");
    return await awaitWorkers(context, workers, { json: flags.json, timeout: 0, isVerbose: true });
  }
  if (flags.json) printJson(entries);
}

/** It outranks the current directory, as in tp, which is worth a word. */
async function repoOfProfile(profile: string | undefined, env: Env): Promise<string | undefined> {
  const tp = await loadTmuxPilot(profile, env);
  if (tp?.repo) note(`Using the repository ${tp.repo}, from ${tp.source}`);
  return tp?.repo;
}

/** Shows the plan for a dry run or a large batch, and returns whether to go on. */
async function isWanted(resolved: ResolvedRequest, { dryRun, yes, json }: DispatchFlags): Promise<boolean> {
  if (resolved.loosening.length > 0) {
    note(
      `Leaving out ${
        resolved.loosening.join(", ")
      } of .boss.yaml, which would loosen the verdict, until you run \`boss config trust\``,
    );
  }
  if (!dryRun && (yes || resolved.specs.length <= MAX_WITHOUT_ASKING)) return true;
  using context = openContext();
  const entries = await preview(context.store, resolved, dryRun ? note : undefined);
  const planned = entries.filter(({ outcome }) => outcome === "planned");
  if (!dryRun && planned.length <= MAX_WITHOUT_ASKING) return true;

  if (!json) await printPlan(entries, resolved);
  else if (dryRun || !canAsk()) printJson(entries);
  // The results are to be the only JSON on stdout.
  else note(planned.map(({ name, prompt }) => `${name}: ${prompt}`).join("\n"));
  if (resolved.untrusted.length > 0) {
    note(`The plan leaves out ${resolved.untrusted.join(", ")} of .boss.yaml until you run \`boss config trust\``);
  }
  if (dryRun) return false;
  const what = plural(planned.length, "task");
  if (!canAsk()) {
    throw new UsageError(`--yes is required to start more than ${MAX_WITHOUT_ASKING} tasks non-interactively`);
  }
  if (await confirm(`Start ${what}?`)) return true;
  throw new BossError("Nothing was started");
}

/** Dispatches for someone who watches: with progress, questions and Ctrl-C. Then it hands over to the supervisor. */
async function attendDispatch(
  context: Context,
  resolved: ResolvedRequest,
  flags: { json?: boolean },
): Promise<Entry[]> {
  using interrupts = catchInterrupts();
  const { signal } = interrupts;
  const began = Date.now();
  let starting: Worker[] | undefined;
  let isAsking = false;
  let handOver: ReturnType<typeof setTimeout> | undefined;
  let early: Promise<void> | undefined;
  using progress = showProgress(() =>
    isAsking ? undefined : `${formatDuration(Date.now() - began)} ${describeStarts(context.store, starting)}`
  );
  const chooseIssue: ChooseIssue = ({ description }, numbers) => {
    isAsking = true;
    progress.clear();
    return askForIssue(description, numbers, signal).finally(() => isAsking = false);
  };
  try {
    return await dispatch(context.store, resolved, {
      signal,
      chooseIssue: canAsk() ? chooseIssue : undefined,
      warn: (text) => (progress.clear(), note(text)),
      onEntry: (entry) => (progress.clear(), printOutcome(entry, flags)),
      onAdmitted(workers) {
        starting = workers;
        // A failure will show when this is tried again at the end.
        handOver = setTimeout(() => early = supervise(context, resolved).catch(() => {}), SUPERVISOR_DELAY_MS);
      },
    });
  } catch (error) {
    // Ctrl-C reaches git too, whose failure can get here before the signal does.
    await sleep(50, signal);
    throw signal.aborted ? signal.reason : error;
  } finally {
    clearTimeout(handOver);
    await early;
    if (starting) await supervise(context, resolved);
  }
}

function describeStarts(store: Store, starting: Worker[] | undefined): string {
  const left = starting && store.workers.list({ ids: starting.map(({ id }) => id), stages: ["starting"] });
  return left?.map(({ name, reason }) => `${name}: ${reason}`).join(", ") ?? "fetching";
}

async function askForIssue(description: string, numbers: number[], signal: AbortSignal): ReturnType<ChooseIssue> {
  signal.throwIfAborted();
  const question = `Which issue is that of ${description}: ${numbers.join(", ")}, or new?`;
  const answer = (await unlessAborted(askLine(question), signal)).replace(/^#/, "");
  return answer === "new" ? answer : numbers.find((number) => String(number) === answer);
}

/** Even with `--no-supervise`, only the supervisor can finish what a command that died left half-made. */
async function supervise({ store, env }: Context, { request }: ResolvedRequest): Promise<void> {
  const isNeeded = request.isSupervised
    ? store.workers.count({ supervision: UNSETTLED }) > 0
    : store.workers.list({ stages: ["starting"] }).some((worker) => !isLocked(worktreeLock(store, worker)));
  if (isNeeded) await ensureSupervisor(store, env);
}

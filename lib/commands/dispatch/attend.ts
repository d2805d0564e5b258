import { sleep } from "../../base/async.ts";
import { formatDuration } from "../../base/text.ts";
import { catchInterrupts } from "../../cli/interrupt.ts";
import type { Store } from "../../store/store.ts";
import { UNSETTLED, type Worker } from "../../store/worker.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { isLocked } from "../../system/lock.ts";
import { askLine, canAsk } from "../../terminal/input.ts";
import { note } from "../../terminal/output.ts";
import { showProgress } from "../../terminal/progress.ts";
import { worktreeLock } from "../../workers/control/lock.ts";
import type { ResolvedRequest } from "../../workers/dispatch/brief.ts";
import { dispatch } from "../../workers/dispatch/dispatch.ts";
import type { ChooseIssue } from "../../workers/dispatch/doubts.ts";
import type { Entry } from "../../workers/dispatch/entry.ts";
import type { Context } from "../shared/context.ts";
import { printOutcome } from "./outcomes.ts";

/** The supervisor would carry on if this command died, but starting it at once would slow the usual quick dispatch. */
const SUPERVISOR_DELAY_MS = 3000;

/** Dispatches for someone who watches: with progress, questions and Ctrl-C. Then it hands over to the supervisor. */
export async function attendDispatch(
  context: Context,
  brief: ResolvedRequest,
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
    return await dispatch(context.store, brief, {
      signal,
      chooseIssue: canAsk() ? chooseIssue : undefined,
      warn: (text) => (progress.clear(), note(text)),
      onEntry: (entry) => (progress.clear(), printOutcome(entry, flags)),
      onAdmitted(workers) {
        starting = workers;
        // A failure will show when this is tried again at the end.
        handOver = setTimeout(() => early = supervise(context, brief).catch(() => {}), SUPERVISOR_DELAY_MS);
      },
    });
  } catch (error) {
    // Ctrl-C reaches git too, whose failure can get here before the signal does.
    await sleep(50, signal);
    throw signal.aborted ? signal.reason : error;
  } finally {
    clearTimeout(handOver);
    await early;
    if (starting) await supervise(context, brief);
  }
}

function describeStarts(store: Store, starting: Worker[] | undefined): string {
  const left = starting && store.workers.list({ ids: starting.map(({ id }) => id), stages: ["starting"] });
  return left?.map(({ name, reason }) => `${name}: ${reason}`).join(", ") ?? "fetching";
}

async function askForIssue(description: string, numbers: number[], signal: AbortSignal): ReturnType<ChooseIssue> {
  signal.throwIfAborted();
  const question = `Which issue is that of ${description}: ${numbers.join(", ")}, or new?`;
  const aborted = new Promise<never>((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  const answer = (await Promise.race([askLine(question), aborted])).replace(/^#/, "");
  return answer === "new" ? answer : numbers.find((number) => String(number) === answer);
}

/** Even with `--no-supervise`, only the supervisor can finish what a command that died left half-made. */
async function supervise({ store, env }: Context, { request }: ResolvedRequest): Promise<void> {
  const isNeeded = request.isSupervised
    ? store.workers.count({ supervision: UNSETTLED }) > 0
    : store.workers.list({ stages: ["starting"] }).some((worker) => !isLocked(worktreeLock(store, worker)));
  if (isNeeded) await ensureSupervisor(store, env);
}

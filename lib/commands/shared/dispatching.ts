import { BossError, UsageError } from "../../base/errors.ts";
import { formatDuration, plural } from "../../base/text.ts";
import { type Command, Option } from "../../cli/command.ts";
import { catchInterrupts } from "../../cli/interrupt.ts";
import { positiveNumber } from "../../cli/values.ts";
import type { Worker } from "../../store/worker.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { askLine, canAsk, confirm } from "../../terminal/input.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { showProgress } from "../../terminal/progress.ts";
import { printTable } from "../../terminal/table.ts";
import { dispatch } from "../../workers/dispatch/dispatch.ts";
import type { Order } from "../../workers/dispatch/orders.ts";
import { findProject } from "../../workers/dispatch/project.ts";
import { type Brief, type DispatchRequest, type Entry, preview, readRequest } from "../../workers/dispatch/request.ts";
import { type Context, failQuietly, openContext } from "./context.ts";
import { awaitWorkers } from "./awaiting.ts";

const MOST_WITHOUT_ASKING = 3;
const MOST_LISTED = 20;
/** The supervisor would carry on if this command died, but starting it at once would slow the usual quick dispatch. */
const SUPERVISOR_DELAY_MS = 3000;

export interface DispatchFlags {
  profile?: string;
  repo?: string;
  baseRef?: string;
  jobs?: number;
  notify?: string;
  supervise: boolean;
  follow?: boolean;
  clean?: boolean;
  again?: boolean;
  dryRun?: boolean;
  yes?: boolean;
  json?: boolean;
}

/** Adds the flags that `review` and `new` share. */
export function withDispatchFlags(command: Command): Command {
  return command
    .option("--profile <name>", "the agent to run: codex, claude, or a profile of yours (default: codex)")
    .option("--repo <repo>", "a path, OWNER/REPO or URL, cloned if need be (default: the current repository)")
    .option("--base-ref <ref>", "what to branch from (default: the remote's default branch, freshly fetched)")
    .option("--jobs <count>", "how many agents may work at once; the rest are queued (default: 8)", positiveNumber)
    .option("--notify <key>", "where reports go (default: the agent conversation that runs this, if any)")
    .option("--follow", "then wait until boss has nothing more to do for them")
    .option("--clean", "tear each worker down once it is done")
    .addOption(
      new Option("--no-supervise", "start at once, with no queue and no automation")
        .conflicts(["follow", "clean", "notify", "jobs"]),
    )
    .option("--dry-run", "show the plan; create nothing, and use no network")
    .option("-y, --yes", `do not ask before starting more than ${MOST_WITHOUT_ASKING} tasks`)
    .option("--json", "print JSON");
}

/** Plans, asks if need be, dispatches, and says how each task fared. */
export async function runDispatch(
  flags: DispatchFlags,
  what: Pick<DispatchRequest, "orders" | "issues">,
): Promise<void> {
  const env = Deno.env.toObject();
  const brief = await readRequest({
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
  const entries = await dispatchWithProgress(context, brief, flags);
  if (entries.some(({ outcome }) => outcome === "failed" || outcome === "waiting-human")) failQuietly();
  if (!flags.json) printRest(entries);
  if (flags.follow) {
    const names = new Set(entries.filter(({ outcome }) => outcome !== "failed").map(({ name }) => name));
    const workers = context.store.workers.where("stage != 'cleaned'").filter(({ name }) => names.has(name));
    return awaitWorkers(context, workers, { json: flags.json, timeout: 0, isVerbose: true });
  }
  if (flags.json) printJson(entries);
}

/** Shows the plan for a dry run or a large batch, and gives whether to go on. */
async function isWanted(brief: Brief, { dryRun, yes, json }: DispatchFlags): Promise<boolean> {
  if (!dryRun && (yes || brief.orders.length <= MOST_WITHOUT_ASKING)) return true;
  using context = openContext();
  const entries = await preview(context.store, brief);
  const count = entries.filter(({ outcome }) => outcome === "planned").length;
  if (!dryRun && count <= MOST_WITHOUT_ASKING) return true;
  await (json ? printJson(entries) : printPlan(entries, brief));
  if (brief.untrusted.length > 0) {
    note(`The plan leaves out ${brief.untrusted.join(", ")} of .boss.yaml until you run \`boss config trust\``);
  }
  if (dryRun) return false;
  if (!canAsk()) throw new UsageError(`Not starting ${count} tasks without being asked to`, "Give --yes to start them");
  if (await confirm(`Start ${count} tasks?`)) return true;
  throw new BossError("Nothing was started");
}

async function printPlan(entries: Entry[], { request: { project }, settings, orders }: Brief): Promise<void> {
  const rows = entries.map((
    { name, branch, working_dir, prompt, outcome, reason },
  ) => [name, branch, working_dir, outcome === "planned" ? prompt : `(skipped: ${reason})`]);
  await printTable(["NAME", "BRANCH", "WORKTREE", "PROMPT"], rows, { isCut: false });
  const planned = entries.filter(({ outcome }) => outcome === "planned");
  print(`\n${plural(planned.length, "task")} for ${settings.profile} in ${project.dir}`);
  const missing = new Set(
    orders.flatMap(({ task }, index) => task && !entries[index]!.skill && settings.kinds[task.kind]?.skill || []),
  );
  if (project.cloneFrom) {
    print(`It is to be cloned from ${project.cloneFrom}, so its skills and branches are not known yet`);
  } else if (missing.size > 0) {
    print(`The repository has no ${[...missing].join(" or ")} skill, so the prompt uses plain words`);
  }
}

async function dispatchWithProgress({ store, env }: Context, brief: Brief, { json }: DispatchFlags): Promise<Entry[]> {
  using interrupts = catchInterrupts();
  let [starting, isAsking]: [Worker[] | undefined, boolean] = [undefined, false];
  const began = Date.now();
  using progress = showProgress(() => {
    const left = starting?.flatMap(({ id }) => store.workers.where("id = ? AND stage = 'starting'", id));
    const doing = left?.map(({ name, reason }) => `${name}: ${reason}`).join(", ") ?? "fetching";
    return isAsking ? undefined : `${formatDuration(Date.now() - began)} ${doing}`;
  });
  const supervise = async (): Promise<unknown> =>
    starting && brief.request.isSupervised && store.workers.count("outlook != 'settled'") > 0 &&
    await ensureSupervisor(store, env);
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    return await dispatch(store, brief, {
      signal: interrupts.signal,
      warn: (text) => (progress.clear(), note(text)),
      chooseIssue: !canAsk() ? undefined : (order, numbers) => {
        isAsking = true;
        progress.clear();
        return chooseIssue(order, numbers, interrupts.signal).finally(() => isAsking = false);
      },
      onStarting(workers) {
        starting = workers;
        timer = setTimeout(() => supervise().catch(() => {}), SUPERVISOR_DELAY_MS);
      },
      onEntry: (entry) => (progress.clear(), printEntry(entry, json)),
    });
  } finally {
    clearTimeout(timer);
    await supervise();
  }
}

async function chooseIssue(
  { description }: Order,
  numbers: number[],
  signal: AbortSignal,
): Promise<number | "new" | undefined> {
  const question = `Which issue is that of ${description}: ${numbers.join(", ")}, or new?`;
  const aborted = new Promise<never>((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  const answer = (await Promise.race([askLine(question), aborted])).replace(/^#/, "");
  return answer === "new" ? answer : numbers.find((number) => String(number) === answer);
}

function printEntry({ name, outcome, reason, branch, working_dir, issue }: Entry, json: boolean | undefined): void {
  if (outcome === "failed") note(`boss: Cannot start ${name}: ${reason}`);
  else if (outcome === "waiting-human") {
    note(`boss: ${name} is waiting-human: ${reason}\n  Go to it with \`boss jump ${name}\``);
  } else if (!json) print(`Started ${name} on ${branch} in ${working_dir}${issue ? `, for issue #${issue}` : ""}`);
}

/** Says what became of the tasks that did not start now. Many of a kind are counted, not listed. */
function printRest(entries: Entry[]): void {
  const kinds = [["exists", "already have a worker"], ["done", "were done before"], ["queued", "are queued"]] as const;
  for (const [outcome, words] of kinds) {
    const some = entries.filter((entry) => entry.outcome === outcome);
    const why = outcome === "queued" && some[0]?.reason ? `: ${some[0].reason}` : "";
    if (some.length > MOST_LISTED) print(`${some.length} tasks ${words}${why}`);
    else {for (const { name, reason } of some) {
        print(outcome === "queued" ? `Queued ${name}${why}` : `Skipped ${name}: ${reason}`);
      }}
  }
}

// The detailed status of one worker.

import { formatDuration, plural, squash } from "../../base/text.ts";
import { assess } from "../../github/verdict.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { countRequests } from "../../workers/rules/rounds.ts";
import { listNames } from "../../workers/rules/obstacles.ts";
import { describeUsage, type WorkerView } from "../../workers/view.ts";

type Line = [label: string, value: unknown];

/** All that boss knows of one worker, a labelled line for each thing. */
export function describeWorker(store: Store, worker: Worker, view: WorkerView): string {
  const { profile } = store.batchOf(worker);
  const [rounds, { nudges }] = [countRequests(worker.ruleState), worker.ruleState];
  const message = store.messages.next(addressOf(worker).key);
  const report = store.events.lastReport(worker.name, worker.createdAt);
  const lines: Line[] = [
    ["Name", worker.name],
    ["Desc", worker.description],
    ["Status", `${view.status}: ${view.reason}`],
    ["Agent", `${profile.agent}, ${view.agent_state}${worker.stage === "parked" ? " (resumed when needed)" : ""}`],
    ["Branch", worker.branch],
    ["Host", worker.host],
    ["Dir", worker.dir],
    ["Repo", worker.repo],
    ["Issue", worker.issue && `#${worker.issue}`],
    ...pullRequestLines(store, worker, view),
    ["Asked", rounds + nudges > 0 && `${plural(rounds, "round")} of fixes, ${plural(nudges, "nudge")}`],
    ["Used", view.usage.output_tokens > 0 && describeUsage(view.usage)],
    ["Waiting", message && `${message.kind} message: ${message.obstacle ?? "on its way"}`],
    ["Prompt", squash(worker.prompt, 500)],
    ["Said", worker.lastWords],
    ["Report", report && `${formatDuration(Date.now() - report.at)} ago: ${report.text.split("\n")[0]}`],
    ...Object.entries(worker.metadata),
  ];
  return lines.filter(([, value]) => value).map(([label, value]) => `${`${label}:`.padEnd(9)} ${squash(String(value))}`)
    .join("\n");
}

function pullRequestLines(store: Store, worker: Worker, { pr: summary }: WorkerView): Line[] {
  const prCache = store.prCaches.get(worker.id);
  const age = prCache?.at ? `last seen ${formatDuration(Date.now() - prCache.at)} ago` : "never seen";
  const stale: Line = ["Stale", prCache?.error && `stale, ${age}: ${prCache.error}`];
  if (!prCache?.pr || !summary) return [["PR", "none"], stale];
  const { failedChecks, brokenChecks, strangers } = assess(prCache.pr, store.batchOf(worker).settings);
  const red = listNames([...failedChecks, ...brokenChecks].map(({ name }) => name));
  return [
    ["PR", `#${summary.number} ${summary.state} ${summary.url}`],
    ["Checks", `${summary.checks}${red && `: ${red}`}`],
    ["Review", summary.review],
    ["Conflict", summary.conflict ? "yes" : "no"],
    ["Ignored", strangers > 0 && `${plural(strangers, "comment")} by strangers`],
    stale,
  ];
}

// Prints the plan and the outcomes of a dispatch.

import { plural, squash } from "../../base/text.ts";
import { kindOf } from "../../tasks/tasks.ts";
import { LOCAL } from "../../config/settings.ts";
import { note, print } from "../../terminal/output.ts";
import { printTable } from "../../terminal/table.ts";
import type { Entry } from "../../workers/dispatch/plan.ts";
import type { ResolvedRequest } from "../../workers/dispatch/request.ts";

const MAX_LISTED = 20;

/** Says that a task has started, or why not. */
export function printOutcome(entry: Entry, { json }: { json?: boolean }): void {
  const { name, outcome, reason, branch, host, working_dir, issue } = entry;
  const place = host && host !== LOCAL ? `${host}:${working_dir}` : forReader(working_dir);
  if (outcome === "failed") return note(`boss: Cannot start ${name}: ${reason}`);
  if (outcome !== "started" && outcome !== "adopted") {
    return note(`boss: ${name} is ${outcome}: ${reason}\n  Go to it with \`boss jump ${name}\``);
  }
  const verb = outcome === "adopted" ? "Adopted" : "Started";
  if (!json) print(`${verb} ${name} on ${branch} in ${place}${issue ? `, for issue #${issue}` : ""}`);
}

/** Says what became of the tasks that were not to start now. Many of a kind are counted, not listed. */
export function printRest(entries: Entry[]): void {
  const { exists = [], done = [], claimed = [], queued = [] } = Object.groupBy(entries, ({ outcome }) => outcome);
  const skipped = ({ name, reason }: Entry): string => `Skipped ${name}: ${reason}`;
  const why = queued[0]?.reason ? `: ${queued[0].reason}` : "";
  listOrCount(exists, skipped, "already have a worker");
  listOrCount(done, skipped, "were done before; --again does them anew");
  claimed.map(skipped).forEach(print);
  listOrCount(queued, ({ name, reason }) => `Queued ${name}${reason && `: ${reason}`}`, `are queued${why}`);
}

/** A path with `~` for a person, and whole for a program. */
function forReader(path: string): string {
  const home = Deno.stdout.isTerminal() && Deno.env.get("HOME");
  return home && path.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}

function listOrCount(entries: Entry[], line: (entry: Entry) => string, together: string): void {
  if (entries.length > MAX_LISTED) print(`${entries.length} tasks ${together}`);
  else entries.map(line).forEach(print);
}

export async function printPlan(entries: Entry[], resolved: ResolvedRequest): Promise<void> {
  const { request: { project }, settings } = resolved;
  await printTable(["NAME", "BRANCH", "WORKTREE", "PROMPT"], entries.map(rowOf), { isCut: false });
  const count = entries.filter(({ outcome }) => outcome === "planned").length;
  const where = settings.host.join() === LOCAL ? "" : `, to run on ${settings.host.join(" or ")}`;
  print(`\n${plural(count, "task")} for ${settings.profile} in ${project.dir}${where}`);
  const missing = missingSkills(entries, resolved).join(" or ");
  if (project.cloneFrom) {
    print(`It is to be cloned from ${project.cloneFrom}, so its skills and branches are not known`);
  } else if (missing) print(`The repository has no ${missing} skill, so the prompt uses plain words`);
}

function rowOf({ name, branch, working_dir, prompt, outcome, reason }: Entry): string[] {
  return [name, branch, forReader(working_dir), outcome === "planned" ? squash(prompt) : `(skipped: ${reason})`];
}

function missingSkills(entries: Entry[], { settings, specs }: ResolvedRequest): string[] {
  const without = specs.filter((_, index) => !entries[index]!.skill);
  return [...new Set(without.flatMap(({ task }) => task && kindOf(task, settings.kinds).skill || []))];
}

import { BossError, UsageError } from "../../base/errors.ts";
import { plural } from "../../base/text.ts";
import { canAsk, confirm } from "../../terminal/input.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { printTable } from "../../terminal/table.ts";
import type { ResolvedRequest } from "../../workers/dispatch/brief.ts";
import type { Entry } from "../../workers/dispatch/entry.ts";
import { preview } from "../../workers/dispatch/preview.ts";
import { openContext } from "../shared/context.ts";
import { type DispatchFlags, MAX_WITHOUT_ASKING } from "./flags.ts";
import { forReader } from "./outcomes.ts";

/** Shows the plan for a dry run or a large batch, and gives whether to go on. */
export async function isWanted(brief: ResolvedRequest, { dryRun, yes, json }: DispatchFlags): Promise<boolean> {
  if (!dryRun && (yes || brief.orders.length <= MAX_WITHOUT_ASKING)) return true;
  using context = openContext();
  const entries = await preview(context.store, brief);
  const planned = entries.filter(({ outcome }) => outcome === "planned");
  if (!dryRun && planned.length <= MAX_WITHOUT_ASKING) return true;

  if (!json) await printPlan(entries, brief);
  else if (dryRun || !canAsk()) printJson(entries);
  // The results are to be the only JSON on stdout.
  else note(planned.map(({ name, prompt }) => `${name}: ${prompt}`).join("\n"));
  if (brief.untrusted.length > 0) {
    note(`The plan leaves out ${brief.untrusted.join(", ")} of .boss.yaml until you run \`boss config trust\``);
  }
  if (dryRun) return false;
  const what = plural(planned.length, "task");
  if (!canAsk()) throw new UsageError(`Not starting ${what} without being asked to`, "Give --yes to start them");
  if (await confirm(`Start ${what}?`)) return true;
  throw new BossError("Nothing was started");
}

async function printPlan(entries: Entry[], brief: ResolvedRequest): Promise<void> {
  const { request: { project }, settings } = brief;
  await printTable(["NAME", "BRANCH", "WORKTREE", "PROMPT"], entries.map(rowOf), { isCut: false });
  const count = entries.filter(({ outcome }) => outcome === "planned").length;
  print(`\n${plural(count, "task")} for ${settings.profile} in ${project.dir}`);
  const missing = missingSkills(entries, brief).join(" or ");
  if (project.cloneFrom) {
    print(`It is to be cloned from ${project.cloneFrom}, so its skills and branches are not known`);
  } else if (missing) print(`The repository has no ${missing} skill, so the prompt uses plain words`);
}

function rowOf({ name, branch, working_dir, prompt, outcome, reason }: Entry): string[] {
  return [name, branch, forReader(working_dir), outcome === "planned" ? prompt : `(skipped: ${reason})`];
}

function missingSkills(entries: Entry[], { settings, orders }: ResolvedRequest): string[] {
  const without = orders.filter((_, index) => !entries[index]!.skill);
  return [...new Set(without.flatMap(({ task }) => task && settings.kinds[task.kind]?.skill || []))];
}

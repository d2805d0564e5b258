// `boss report`: what the fleet did, what it used, and what needs the user.

import { type Command, defineCommand, InvalidArgumentError, Option } from "../cli/command.ts";
import { contextsOf } from "../sessions/context.ts";
import { UNDER_WAY } from "../store/worker.ts";
import { print, printJson } from "../terminal/output.ts";
import { scopeOf } from "../workers/find.ts";
import { buildReport } from "../workers/report.ts";
import { updateUsage } from "../workers/usage.ts";
import { toMarkdown } from "./report/markdown.ts";
import { toTsv } from "./report/tsv.ts";
import { openContext } from "./shared/context.ts";

const UNIT_SECONDS: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };

interface Flags {
  since?: number;
  format: "md" | "tsv" | "json";
  all?: boolean;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("report", {
    summary: "Report what needs you, the outcomes, the usage and the incidents",
    details: "It covers cleaned workers too, and asks GitHub nothing. Tasks that are still open are always in it.",
    examples: ["boss report --since 3d", "boss report --format tsv > tasks.tsv"],
  })
    .option("--since <time>", "an age such as 12h or 3d, or a date (default: all time)", pastTime)
    .addOption(
      new Option("--format <format>", "md to read or paste, tsv for a spreadsheet").choices(["md", "tsv", "json"])
        .default("md"),
    )
    .option("--all", "every repository, not only this one")
    .addOption(new Option("--json", "the same as --format json").conflicts("format"))
    .action(run);
}

async function run(flags: Flags): Promise<void> {
  using context = openContext();
  const { store, env } = context;
  const repo = await scopeOf(env, flags);
  // An earlier release counted nothing. What a host cannot tell now stays as it was last counted.
  const uncounted = store.workers.list({ repo, stages: UNDER_WAY }).filter(({ stage, usage }) =>
    stage === "live" || !usage
  );
  await Promise.allSettled(contextsOf(store, uncounted).map(updateUsage));
  const report = buildReport(store, { since: flags.since, repo });
  if (flags.json || flags.format === "json") printJson(report);
  else print(flags.format === "tsv" ? toTsv(report.tasks) : toMarkdown(report));
}

function pastTime(value: string): number {
  const [, count, unit = ""] = value.match(/^(\d{1,5}(?:\.\d+)?)([smhdw])$/) ?? [];
  // A date alone would be read as UTC, and with a time as local.
  const date = /^\d{4}-\d\d-\d\d/.test(value) ? Date.parse(value.length === 10 ? `${value}T00:00` : value) : NaN;
  const time = count ? Date.now() - Number(count) * UNIT_SECONDS[unit]! * 1000 : date;
  if (Number.isNaN(time)) {
    throw new InvalidArgumentError("Expected an age such as 12h or 3d, or a date such as 2026-12-18.");
  }
  return time;
}

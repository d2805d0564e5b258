// The report as Markdown, to read in a terminal and to paste into an issue.

import { formatDuration, formatTime, plural, squash } from "../../base/text.ts";
import { formatCount, formatDollars } from "../../config/budget.ts";
import { describeProgress } from "../../workers/progress.ts";
import type { Report, TaskRecord } from "../../workers/report.ts";
import { describeUsage, type UsageView } from "../../workers/view.ts";

/** The most that GitHub takes in an issue or a comment. */
const MAX_LENGTH = 65_536;

/** The whole report, or if that would not fit in an issue, the start of each long list. */
export function toMarkdown(report: Report): string {
  for (let most = MAX_LENGTH;; most = Math.floor(Math.min(most, report.tasks.length + 100) * 0.7)) {
    const text = render(report, most);
    if (text.length <= MAX_LENGTH || most === 0) return text;
  }
}

function render(report: Report, most: number): string {
  const { since, generated_at, tasks, usage } = report;
  const sections: [heading: string, lines: string[]][] = [
    ["Needs you", needsYou(report, most)],
    ["Outcomes", [
      `${describeProgress(tasks) || "No tasks"}.`,
      ...usage.output_tokens > 0 ? [`Used ${describeUsage(usage, usage.unpriced_tasks)}.`] : [],
    ]],
    ["Approved pull requests", approved(tasks, most)],
    ["Incidents", shorten(report.incidents.map(describeIncident), most, "- ")],
    [
      "Files that conflicted most",
      report.conflicts.map(({ file, tasks }) => `- ${code(file)}: ${plural(tasks, "task")}`),
    ],
  ];
  return [
    `# boss report: ${since ? `${formatTime(Date.parse(since))} ` : "up "}to ${formatTime(Date.parse(generated_at))}`,
    ...sections.filter(([, lines]) => lines.length > 0).map(([heading, lines]) =>
      `## ${heading}\n\n${lines.join("\n")}`
    ),
  ].join("\n\n");
}

function needsYou({ needs_you, tasks, incidents }: Report, most: number): string[] {
  const byName = new Map(tasks.map((task) => [task.name, task]));
  const lines = needs_you.map(({ cause, next_command, tasks: names }) => {
    const members = names.map((name) => {
      const { reason, pr } = byName.get(name)!;
      return `  - ${code(name)}${pr ? ` ${link(pr)}` : ""}${reason === cause ? "" : `: ${code(squash(reason, 300))}`}`;
    });
    const heading = `- ${code(cause)}: ${plural(names.length, "task")}. Next: ${code(next_command)}`;
    return [heading, ...shorten(members, most, "  - ")].join("\n");
  });
  const open = incidents.filter(({ ended_at }) => !ended_at).map(({ cause, until }) =>
    `- ${code(cause)}. Next: ${code(until)}`
  );
  return lines.length + open.length > 0 ? shorten([...open, ...lines], most, "- ") : ["Nothing."];
}

function approved(tasks: TaskRecord[], most: number): string[] {
  const done = tasks.filter(({ status, pr }) => status === "done-ish" && pr);
  if (done.length === 0) return [];
  const cells = ({ input_tokens, cached_tokens, output_tokens, cost_usd }: UsageView): string[] => [
    ...[input_tokens, cached_tokens, output_tokens].map(formatCount),
    cost_usd === null ? "unknown" : formatDollars(cost_usd),
  ];
  const rows = [
    ["task", "pull request", "state", "rounds", "input", "cached", "output", "cost"],
    ["---", "---", "---", "--:", "--:", "--:", "--:", "--:"],
    // A worker's name has no character that means anything in a table.
    ...done.map(({ name, pr, rounds, usage }) => [code(name), link(pr!), pr!.state, rounds, ...cells(usage)]),
  ];
  const lines = rows.map((row) => `| ${row.join(" | ")} |`);
  return [...lines.slice(0, 2), ...shorten(lines.slice(2), most, "\n")];
}

function shorten(items: string[], most: number, prefix: string): string[] {
  if (items.length <= most) return items;
  return [...items.slice(0, most), `${prefix}And ${items.length - most} more, which \`boss report --json\` has.`];
}

function describeIncident({ cause, started_at, ended_at }: Report["incidents"][number]): string {
  const start = Date.parse(started_at);
  return `- ${formatTime(start)}, ${ended_at ? `for ${formatDuration(Date.parse(ended_at) - start)}` : "still open"}: ${
    code(cause)
  }`;
}

function link({ number, url }: NonNullable<TaskRecord["pr"]>): string {
  const encode = (byte: number): string => `%${byte.toString(16).padStart(2, "0")}`;
  const target = url.replace(/[^\w:/.%-]+/g, (text) => Array.from(new TextEncoder().encode(text), encode).join(""));
  return `[#${number}](${target})`;
}

/** Outside text as a code span: the one place where GitHub makes no link, mention, image or markup of it. */
function code(text: string): string {
  const line = squash(text) || " ";
  const fence = "`".repeat(Math.max(0, ...Array.from(line.matchAll(/`+/g), ([run]) => run.length)) + 1);
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `${fence}${line}${fence}`;
}

// Writes a task's issue, and recognises an existing one.

import { clip, squash } from "../base/text.ts";
import type { Kind } from "../config/settings.ts";
import type { Task } from "./task.ts";
import { describeSubject, symbolsOf, taskKey } from "./tasks.ts";
import { fill } from "./template.ts";

const MAX_TITLE_LENGTH = 256;
/** GitHub takes 65,536 characters, which must hold the mark too. */
const MAX_TEXT_LENGTH = 60_000;
const MARK = /^<!-- boss-task: [\w./%]+ -->/gm;

/** What is markup anywhere; `_` unless it is inside a word, as in `PP_1234`; and what is markup at the start of a line. */
const MARKUP = /[&<>`*[\]\\~|$]|(?<![a-z\d])_|_(?![a-z\d])|^[-+=:]|(?<=^\d+)[.)](?= |$)/gi;

export interface OpenIssue {
  number: number;
  title: string;
  body?: string | null;
}

/** The open issues, arranged so that finding a task's does not mean reading them all. */
export interface IssueIndex {
  marked: Map<string, number>;
  unmarked: Map<string, OpenIssue[]>;
}

export type IssueMatch =
  | { kind: "found"; number: number }
  | { kind: "none" }
  | { kind: "ambiguous"; numbers: number[] };

/** The issue to open for a task. Its body ends in a hidden mark, by which it is found again. */
export function issueFor(task: Task, kind: Kind): { title: string; body: string } {
  const text = clip(fill(kind.issue_body, task.subject, escapeMarkdown).trim(), MAX_TEXT_LENGTH);
  const named = escapeMarkdown(describeSubject(task.subject));
  const isNamed = task.row || symbolsOf(task.subject).every((symbol) => text.includes(escapeMarkdown(symbol)));
  return { title: titleOf(task, kind), body: [text, ...(isNamed ? [] : [named]), markOf(task)].join("\n\n") };
}

/** One index serves every task of a batch. */
export function indexIssues(open: OpenIssue[]): IssueIndex {
  const marked = new Map<string, number>();
  const unmarked: OpenIssue[] = [];
  for (const issue of open.toSorted((a, b) => a.number - b.number)) {
    const mark = issue.body?.match(MARK)?.at(-1);
    if (!mark) unmarked.push(issue);
    else if (!marked.has(mark)) marked.set(mark, issue.number);
  }
  return { marked, unmarked: Map.groupBy(unmarked, ({ title }) => squash(title)) };
}

/** Finds a task's issue. A title is not enough, since the same symbol in another organism is another gene. */
export function matchIssue(
  task: Task,
  kind: Kind,
  { marked, unmarked }: IssueIndex,
  { organisms }: { organisms: string[] },
): IssueMatch {
  const { subject } = task;
  const sameTitle = unmarked.get(titleOf(task, kind)) ?? [];
  const own = task.row ? undefined : subject.organism;
  const others = sameTitle.length === 0 ? [] : organisms.filter((name) => name.toLowerCase() !== own?.toLowerCase());
  const namesOwn = ({ title, body }: OpenIssue): boolean => !own || namesAny(`${title} ${body ?? ""}`, [own]);
  const namesOther = ({ body }: OpenIssue): boolean => own !== undefined && namesAny(body ?? "", others);
  const number = marked.get(markOf(task)) ?? sameTitle.find((issue) => namesOwn(issue) && !namesOther(issue))?.number;
  if (number !== undefined) return { kind: "found", number };
  const numbers = sameTitle.filter((issue) => namesOwn(issue) || !namesOther(issue)).map((issue) => issue.number);
  return numbers.length > 0 ? { kind: "ambiguous", numbers } : { kind: "none" };
}

function namesAny(prose: string, organisms: string[]): boolean {
  const words = (text: string): string => ` ${text.toLowerCase().split(/[^\p{L}\p{N}]+/u).join(" ")} `;
  const text = words(prose);
  return organisms.map(words).some((organism) => organism.trim() !== "" && text.includes(organism));
}

function titleOf({ subject }: Task, kind: Kind): string {
  return squash(fill(kind.issue_title, subject, breakReferences), MAX_TITLE_LENGTH);
}

function markOf(task: Task): string {
  const encode = (character: string): string => `%u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `<!-- boss-task: ${taskKey(task).replace(/[^\w./]/g, encode)} -->`;
}

/** A zero-width space, unlike Markdown's escapes, also stops a workflow that looks for `@claude` in the raw text. */
function breakReferences(symbol: string): string {
  return symbol.replace(/[@#]|:(?=\/\/)/g, "$&\u200b");
}

function escapeMarkdown(symbol: string): string {
  const entity = (character: string): string => `&#${character.charCodeAt(0)};`;
  const unlinked = breakReferences(squash(symbol)).replace(/(?<=www)(?=\.)|(?<=\bGH)(?=-\d)/gi, "\u200b");
  return unlinked.replace(MARKUP, entity);
}

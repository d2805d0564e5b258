// Renders one frame of the board.

import { formatDuration, squash } from "../../../base/text.ts";
import type { Size } from "../../../terminal/full_screen.ts";
import { printable } from "../../../terminal/output.ts";
import { linked, type Style, styled } from "../../../terminal/style.ts";
import { fit } from "../../../terminal/width.ts";
import type { PullRequestView, WorkerView } from "../../../workers/view.ts";
import { STYLES } from "../table.ts";

/** All that one picture of the board shows. */
export interface Frame {
  /** What needs a person. */
  alerts: string[];
  progress: string;
  rows: WorkerView[];
  chosen?: WorkerView;
  /** `3/200`. */
  position: string;
  /** The chosen worker's screen, which takes the place of the rows. */
  peeked?: string;
  /** What went wrong with the last key. */
  errorText?: string;
  now: number;
}

/** Only a line's last span may hold wide characters. */
type Span = { text: string; style?: Style; link?: string };

const KEYS = "↑↓ move  space peek  enter jump  q quit";
const PEEK_KEYS = "↑↓ move  space back  enter jump  q quit";
/** The progress, the table's heading, two lines on the chosen worker, and the keys. */
const FIXED_LINES = 5;

/** How many alerts a terminal has room for. */
export function roomForAlerts({ rows }: Size): number {
  return Math.floor(rows / 5);
}

/** How many workers a terminal has room for, under so many alerts. */
export function roomForRows(size: Size, alerts: number): number {
  return Math.max(1, size.rows - FIXED_LINES - Math.min(alerts, roomForAlerts(size)));
}

/** A line for each row of the terminal, none wider than it. */
export function render(frame: Frame, size: Size, { isStyled }: { isStyled: boolean }): string[] {
  const { alerts, progress, chosen, position, peeked, errorText } = frame;
  const room = roomForRows(size, alerts.length);
  const body = !chosen ? [] : peeked === undefined ? table(frame) : screenOf(chosen, peeked, room);
  const lines: Span[][] = [
    ...alerts.slice(0, roomForAlerts(size)).map((text): Span[] => [{ text: `! ${squash(text)}`, style: "red" }]),
    [{ text: progress || "No workers yet.", style: "bold" }],
    ...Array.from({ length: room + 1 }, (_, index) => body[index] ?? []),
    chosen ? [{ text: `${chosen.name}: `, style: "bold" }, { text: squash(chosen.reason) }] : [],
    errorText ? [{ text: squash(errorText), style: "red" }] : chosen?.pr ? pullRequestLine(chosen.pr) : [],
    [{ text: `${peeked === undefined ? KEYS : PEEK_KEYS}  ${position}`, style: "dim" }],
  ];
  return lines.slice(0, size.rows).map((spans) => paint(spans, size.columns, isStyled));
}

function table({ rows, chosen, now }: Frame): Span[][] {
  const heading = ["  NAME", "STATUS", "AGE", "PR", "LAST WORDS"].map((text): Span => ({ text, style: "dim" }));
  const lines = [heading, ...rows.map((view) => rowOf(view, view.name === chosen?.name, now))];
  const widths = heading.map((_, column) => Math.max(...lines.map((line) => line[column]!.text.length)));
  return lines.map((line) =>
    line.flatMap((span, column) =>
      column === heading.length - 1 ? [span] : [span, { text: " ".repeat(widths[column]! - span.text.length + 2) }]
    )
  );
}

function rowOf(view: WorkerView, isChosen: boolean, now: number): Span[] {
  const { name, status, down, pr, last_words, reason, created_at } = view;
  return [
    isChosen ? { text: `> ${name}`, style: "reverse" } : { text: `  ${name}` },
    down ? { text: "down", style: "red" } : { text: status, style: STYLES[status] },
    { text: formatDuration(now - Date.parse(created_at)) },
    pr ? { text: `#${pr.number}`, style: pr.conflict ? "red" : STYLES[pr.checks], link: pr.url } : { text: "-" },
    last_words ? { text: squash(last_words, 1000) } : { text: status === "queued" ? "" : squash(reason), style: "dim" },
  ];
}

function screenOf({ name }: WorkerView, screen: string, room: number): Span[][] {
  // An agent's screen is mostly gaps, and a small terminal would show little else.
  const lines = screen.replaceAll("\t", " ").split("\n").filter((line) => line.trim()).slice(-room);
  return [[{ text: `The screen of ${name}`, style: "dim" }], ...lines.map((text) => [{ text: text.trimEnd() }])];
}

function pullRequestLine({ state, checks, review, conflict, url }: PullRequestView): Span[] {
  const facts = state === "open" ? `checks ${checks}, review ${review}${conflict ? ", conflict" : ""}` : state;
  return [{ text: `${facts}  ` }, { text: url, style: "dim", link: url }];
}

function paint(spans: Span[], columns: number, isStyled: boolean): string {
  let room = columns;
  return spans.map(({ text, style, link }) => {
    const shown = fit(printable(text), room);
    room = Math.max(0, room - shown.length);
    return isStyled && shown ? linked(styled(shown, style), link) : shown;
  }).join("");
}

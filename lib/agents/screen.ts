// Reads an agent's screen: its composer and its dialogs.

// deno-lint-ignore-file no-control-regex
import { squash, stripControls } from "../base/text.ts";
import type { Screen } from "../system/tmux_panes.ts";
import type { ComposerState } from "./agent.ts";

const STYLE = /\x1b\[([\d;:]*)m/;
const BORDER = /^[\s─━╌│╭╮╰╯]*$/;
const DIALOG =
  /^\s*[›❯>] \d\. |\b(press enter|enter to (confirm|continue|select)|enter select|esc to (cancel|close))/im;

/** Reads a composer whose line starts with `mark`. */
export function readComposer(mark: string, screen: Screen): ComposerState {
  return isComposerEmpty(mark, screen) ? "empty" : showsDialog(screen) ? "dialog" : "draft";
}

/** Whether the composer has the cursor and holds nothing: the only place where boss ever types. */
function isComposerEmpty(mark: string, { lines, cursor }: Screen): boolean {
  const line = lines[cursor.y] ?? "";
  if (cursor.x !== 2 || !stripControls(line).startsWith(mark)) return false;
  // A draft can leave the cursor there too: after Home, or on an empty first line.
  if (!BORDER.test(stripControls(lines[cursor.y + 1] ?? ""))) return false;
  // Without styles a placeholder looks like a draft, and the cursor is all there is to go by.
  return !lines.some((line) => STYLE.test(line)) || typedText(line).trim() === mark;
}

/** The screen without styles. */
export function screenText({ lines }: Screen): string {
  return stripControls(lines.join("\n"));
}

/** Whether the screen shows a choice to be made. */
export function showsDialog(screen: Screen): boolean {
  return DIALOG.test(screenText(screen));
}

/** The last words on a screen, as one line: what a dialog asks, or why a program ended. */
export function summarizeScreen(text: string): string {
  const lines = text.split("\n").filter((line) => !BORDER.test(line) && !line.startsWith("Pane is dead"));
  return squash(lines.slice(-14).join(" "), 700);
}

/** A line less its placeholder, which is dim. Claude draws its cursor, in reverse, over the first letter of it. */
function typedText(line: string): string {
  const [first = "", ...rest] = line.split(STYLE);
  const runs = [{ text: first, isDim: false, isReversed: false }];
  for (let i = 0; i < rest.length; i += 2) {
    let { isDim, isReversed } = runs.at(-1)!;
    for (const code of rest[i]!.replace(/\b[345]8;(5;\d+|2;\d+;\d+;\d+)/g, "colour").split(";").map(Number)) {
      if (code === 0 || code === 2 || code === 22) isDim = code === 2;
      if (code === 0 || code === 7 || code === 27) isReversed = code === 7;
    }
    runs.push({ text: rest[i + 1] ?? "", isDim, isReversed });
  }
  const hasPlaceholder = runs.some(({ text, isDim }) => isDim && /\w/.test(text));
  return runs.filter((run) => !run.isDim && !(run.isReversed && hasPlaceholder)).map((run) => run.text).join("");
}

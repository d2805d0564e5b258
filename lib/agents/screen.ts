// Reads an agent's screen: its composer and its dialogs.

// deno-lint-ignore-file no-control-regex
import { squash, stripControls } from "../base/text.ts";
import type { Screen } from "../system/tmux_panes.ts";
import type { ComposerState } from "./agent.ts";

/** How one agent draws. */
export interface Appearance {
  /** What its composer's line starts with, under any of its settings, up to where the cursor rests. */
  mark: RegExp;
  /** Matches the placeholders that it does not always draw dim. */
  placeholder?: RegExp;
  /** Matches the line of a composer whose text would not go to the conversation. */
  otherView: RegExp;
  /** Matches a line of each menu that it opens at or near a usage limit. */
  limitMenu: RegExp;
}

const STYLE = /\x1b\[([\d;:]*)m/;
const BORDER = /^[\s─━▔╌│╭╮╰╯]*$/;
/** The stars that Codex scatters over its composer for some models. */
const SPARKLE = /[\u2800-\u28ff]/g;

const CHOICE = /^\s*[›❯>] \d\. /m;
const KEY_HINT = /\b(press enter|enter(\/esc)? (to )?(confirm|continue|select|submit)|esc (to )?(cancel|close|back))/i;
/** What sets a dialog apart from what is above it: a rule, a gap, a logo, or a turn as told to a screen reader. */
const BREAK = /^[ ╭]*[─━▔]{8}.*\n|\n(?: *\n){2,}|^.*(?:[▐▝▛▜]|>_ OpenAI Codex).*\n|^(?:you|claude): .*\n/m;

export function readComposer(appearance: Appearance, screen: Screen): ComposerState {
  const { lines, cursor } = screen;
  const text = screenText(screen);
  if (appearance.otherView.test(stripControls(lines[cursor.y] ?? ""))) return "other-view";
  if (isComposerEmpty(appearance, screen)) return "empty";
  if (!showsDialog(screen)) return "draft";
  // Esc is pressed on the strength of this, so words in the conversation or in a draft must not pass for the menu.
  const isOpen = KEY_HINT.test(text.trimEnd().split("\n").at(-1)!);
  return isOpen && appearance.limitMenu.test(dialogIn(text)) ? "limit-menu" : "dialog";
}

/** Whether the composer has the cursor and holds nothing: the only place where boss ever types. */
function isComposerEmpty({ mark, placeholder }: Appearance, { lines, cursor }: Screen): boolean {
  const [line = "", below = ""] = lines.slice(cursor.y, cursor.y + 2).map((line) => line.replace(SPARKLE, " "));
  const start = stripControls(line).padEnd(cursor.x).slice(0, cursor.x);
  if (!mark.test(start)) return false;
  // A draft can leave the cursor there too: after Home, or on an empty first line.
  if (!/^(─|\s*$)/.test(stripControls(below))) return false;
  if (placeholder?.test(stripControls(line).slice(cursor.x).trim())) return true;
  // Without styles a placeholder looks like a draft, and the cursor is all there is to go by.
  return !lines.some((line) => STYLE.test(line)) || typedText(line).trim() === start.trim();
}

/** The screen without styles. */
export function screenText({ lines }: Screen): string {
  return stripControls(lines.join("\n"));
}

/** Whether the screen shows a choice to be made. */
export function showsDialog(screen: Screen): boolean {
  const text = screenText(screen);
  return CHOICE.test(text) || KEY_HINT.test(text);
}

/** What a dialog asks, and its choices, as one line. */
export function quoteDialog(text: string): string {
  const lines = dialogIn(text).split("\n").filter((line) => !BORDER.test(line));
  const hint = lines.findLastIndex((line) => KEY_HINT.test(line));
  const whole = squash((hint > 0 ? lines.slice(0, hint) : lines).join(" "), Infinity);
  // In a long one, such as a diff to approve, the question is at the start or at the end.
  return whole.length > 700 ? `${whole.slice(0, 350)} … ${whole.slice(-350)}` : whole;
}

/** The part of a screen that its dialog takes up. */
function dialogIn(text: string): string {
  const parts = text.split(BREAK).filter((part) => part.trim());
  const last = parts.findLastIndex((part) => CHOICE.test(part) || KEY_HINT.test(part));
  let first = last < 0 ? parts.length - 1 : last;
  // A break can also come between a question and its choices, or its choices and their keys.
  const hasQuestion = (part: string): boolean => {
    const opening = part.trim().split("\n")[0]!;
    return !/^([›❯>] )?\d\. /.test(opening) && !KEY_HINT.test(opening);
  };
  while (first > 0 && !hasQuestion(parts[first]!)) first--;
  return parts.slice(first, last < 0 ? undefined : last + 1).join("\n");
}

/** The last words on a screen, as one line: why a program ended. */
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

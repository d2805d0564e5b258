// Cleans, shortens, quotes and formats text.

// deno-lint-ignore-file no-control-regex
const ESCAPE_SEQUENCE = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)/g;
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Removes all that a terminal would obey or that reorders text on screen. Tabs and line ends stay, as `\t` and `\n`. */
export function stripControls(text: string): string {
  return text.toWellFormed().replace(/\r\n?|[\u2028\u2029]/g, "\n").replace(ESCAPE_SEQUENCE, "").replace(CONTROL, "");
}

/** Makes one line of a text, of at most `limit` characters. */
export function squash(text: string, limit = Infinity): string {
  return clip(stripControls(text).replace(/\s+/g, " ").trim(), limit);
}

/** Keeps the start of a text, at most `limit` characters with the ellipsis. */
export function clip(text: string, limit: number): string {
  if (text.length <= limit) return text;
  const characters = Array.from(text.slice(0, 2 * limit + 2));
  return characters.length <= limit ? text : `${characters.slice(0, Math.max(0, limit - 1)).join("")}…`;
}

/** Keeps the last `count` lines of a text, not counting blank ones at its end. */
export function lastLines(text: string, count: number): string {
  return count > 0 ? text.trimEnd().split("\n").slice(-count).join("\n") : "";
}

/** Marks each line of outside text as quoted, so that none of it can pass for boss's own words. */
export function quote(text: string): string {
  return stripControls(text).trimEnd().split("\n").map((line) => `> ${line}`.trimEnd()).join("\n");
}

/** Quotes a word for a POSIX shell. */
export function shellQuote(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** `1 commit`, `2 commits`. */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** A span of time in its largest whole unit: `45s`, `12m`, `3h`, `2d`. */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)}m`;
  return seconds < 86_400 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}

/** A short, stable digest (53-bit FNV-style) for telling texts apart. It resists accidents, not attackers. */
export function digest(text: string): string {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let i = 0; i < text.length; i++) {
    low = Math.imul(low ^ text.charCodeAt(i), 0x01000193);
    high = Math.imul(high ^ (low >>> 15) ^ text.charCodeAt(i), 0x85ebca6b);
  }
  return ((high >>> 11) * 2 ** 32 + (low >>> 0)).toString(36).padStart(11, "0");
}

/** A moment to the minute, in the local time zone: `2026-12-28 09:05`. */
export function formatTime(time: number): string {
  return new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}

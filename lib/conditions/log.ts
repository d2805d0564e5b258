// The condition that a log has a matching line.

import { resolve } from "../base/paths.ts";
import { squash, stripControls } from "../base/text.ts";
import { type Condition, omission, type Summary } from "./condition.ts";
import { isCount } from "./cursor.ts";
import { LogFile, type Position } from "./log_file.ts";
import { findHolder, isReplaced } from "./log_rotation.ts";

/** A backlog is read in shares of this size, so that the cursor keeps up and the time-out gets its turn. */
const BYTES_A_LOOK = 4_000_000;
const SHOWN_LENGTH = 500;
const NO_LOG_YET: Position = { inode: "", offset: 0, fingerprint: "", modifiedAt: 0 };

const decoder = new TextDecoder();

export interface LogOptions {
  match: RegExp;
  eventLimit: number;
}

/** The first matching lines, and how many there were in all. */
interface Matches {
  lines: string[];
  count: number;
}

/** A new line in a log that matches a pattern. */
export function logMatch(typedPath: string, options: LogOptions): Condition<Position> {
  const path = resolve(typedPath);
  let file: LogFile | undefined;

  /** Makes `file` the one to read on from, and returns the place in it. */
  function locate(position: Position | undefined): Position {
    if (position && file?.holds(position)) return position;
    file?.close();
    file = position?.inode ? findHolder(path, position) : undefined;
    if (position && file) return position;
    file = LogFile.open(path);
    return (position ? file?.positionAt(0) : file?.end()) ?? NO_LOG_YET;
  }

  return {
    description: `a line of ${squash(typedPath)} to match ${options.match}`,
    cursor: { kind: "log", subject: path, isState },

    look(before) {
      const start = locate(before);
      if (!file) return { state: start };
      // Asked before the reading, so that nothing written to the old file before the new one began is left behind.
      const isFinal = isReplaced(path, file);
      const { matches, offset, isBehind } = scan(file, start.offset, { ...options, isFinal });
      const summary = summarise(typedPath, matches);
      if (isFinal && !isBehind) {
        file.close();
        file = LogFile.open(path);
        return { state: file?.positionAt(0) ?? NO_LOG_YET, summary, isBehind: true };
      }
      return { state: offset === start.offset ? start : file.positionAt(offset), summary, isBehind };
    },
  };
}

function scan(
  file: LogFile,
  start: number,
  options: LogOptions & { isFinal: boolean },
): { matches: Matches; offset: number; isBehind: boolean } {
  const matches: Matches = { lines: [], count: 0 };
  let offset = start;
  while (offset - start < BYTES_A_LOOK) {
    const bytes = file.read(offset, options);
    if (bytes.length === 0) return { matches, offset, isBehind: false };
    offset += bytes.length;
    collect(bytes, matches, options);
  }
  return { matches, offset, isBehind: true };
}

/** The text lives only in this call: any that outlived a garbage collection would make V8 enlarge its heap. */
function collect(bytes: Uint8Array, matches: Matches, { match, eventLimit }: LogOptions): void {
  const lines = stripControls(decoder.decode(bytes)).split("\n");
  if (lines.at(-1) === "") lines.pop();
  for (const line of lines) {
    if (match.test(line) && ++matches.count <= eventLimit) matches.lines.push(squash(line, SHOWN_LENGTH));
  }
}

function summarise(path: string, { lines, count }: Matches): Summary | undefined {
  if (count === 0) return undefined;
  const omitted = count - lines.length;
  return {
    lines: [`Log match in ${squash(path)}`, ...lines.map((line) => `> ${line}`), ...omission(omitted)],
    data: { path, lines, omitted },
  };
}

function isState(value: unknown): value is Position {
  const { inode, offset, fingerprint, modifiedAt } = Object(value);
  return typeof inode === "string" && isCount(offset) && typeof fingerprint === "string" && isCount(modifiedAt);
}

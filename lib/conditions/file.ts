// The condition that a file exists and has stopped changing.

import { unlessMissing } from "../base/files.ts";
import { plural, squash } from "../base/text.ts";
import type { Condition } from "./condition.ts";

/** How the file looked, and since when. Unset while it is missing. */
type State = { version: string; since: number } | undefined;

/** A path that exists, and has not changed for `stableMs`. */
export function fileReady(path: string, stableMs: number): Condition<State> {
  const name = squash(path);
  return {
    description: stableMs > 0 ? `${name} to appear and stop growing` : `${name} to appear`,

    look(before) {
      const info = unlessMissing(() => Deno.statSync(path));
      if (!info) return { state: undefined };
      // A download that reserved its space keeps its size while it is written, so the time counts too.
      const version = `${info.ino} ${info.size} ${info.mtime?.getTime()}`;
      const now = performance.now();
      const state = before?.version === version ? before : { version, since: now };
      if (now - state.since < stableMs) return { state };
      const lines = [`File is ready: ${name} (${info.isDirectory ? "a directory" : plural(info.size, "byte")})`];
      return { state, summary: { lines, data: { path, size: info.size } } };
    },
  };
}

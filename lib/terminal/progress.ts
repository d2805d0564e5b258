// Shows a spinner with a line of progress.

import { clip, squash } from "../base/text.ts";
import { isFancy, printable, writeRaw } from "./output.ts";
import { columnsOf } from "./table.ts";

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_MS = 120;

export interface Progress extends Disposable {
  /** Takes the line away, so that something else can be printed. It comes back by itself. */
  clear(): void;
}

/** Keeps one line of progress on stderr, if that is a terminal. `describe` gives nothing while there is to be none. */
export function showProgress(describe: () => string | undefined): Progress {
  let [frame, isShown] = [0, false];
  const clear = (): void => {
    if (isShown) writeRaw(Deno.stderr, "\r\x1b[K");
    isShown = false;
  };
  const draw = (): void => {
    const text = describe();
    if (!text) return clear();
    const line = clip(`${FRAMES[frame++ % FRAMES.length]} ${squash(printable(text))}`, columnsOf(Deno.stderr) - 1);
    writeRaw(Deno.stderr, `\r${line}\x1b[K`);
    isShown = true;
  };
  const timer = isFancy(Deno.stderr) ? setInterval(draw, FRAME_MS) : undefined;
  return {
    clear,
    [Symbol.dispose]() {
      clearInterval(timer);
      clear();
    },
  };
}

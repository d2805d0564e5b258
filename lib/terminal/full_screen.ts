// Takes over the terminal, and gives it back.

import { writeRaw } from "./output.ts";

/** The alternate screen, with no cursor and no wrapping; and back. */
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l";
const LEAVE = "\x1b[?7h\x1b[?25h\x1b[?1049l";

export interface Size {
  columns: number;
  rows: number;
}

/** The whole terminal, which is as it was found once this is disposed of. */
export class FullScreen implements Disposable {
  #isHeld = false;
  #shown: string[] = [];

  /** `onResize` should draw again. */
  constructor(private readonly onResize: () => void) {
    Deno.addSignalListener("SIGWINCH", this.#resized);
    this.#hold(true);
  }

  get size(): Size {
    const { columns, rows } = Deno.consoleSize();
    // A serial line, or a container's terminal at its start, has no size.
    return { columns: columns || 80, rows: rows || 24 };
  }

  /** Shows lines that fit, writing only those that have changed. */
  draw(lines: string[]): void {
    if (!this.#isHeld) return;
    // Without --quiet, Deno erases from the cursor's line down whenever it loads a module. So the last is always written.
    const isShown = (row: number): boolean => row < lines.length - 1 && lines[row] === this.#shown[row];
    const changes = lines.map((line, row) => isShown(row) ? "" : `\x1b[${row + 1}H\x1b[2K${line}`);
    writeRaw(Deno.stdout, changes.join(""));
    this.#shown = lines;
  }

  /** Lets another program have the terminal for a while. */
  async lend<T>(use: () => Promise<T>): Promise<T> {
    this.#hold(false);
    try {
      return await use();
    } finally {
      this.#hold(true);
    }
  }

  [Symbol.dispose](): void {
    Deno.removeSignalListener("SIGWINCH", this.#resized);
    if (this.#isHeld) this.#hold(false);
  }

  readonly #resized = (): void => {
    this.#shown = [];
    this.onResize();
  };

  #hold(isHeld: boolean): void {
    this.#isHeld = isHeld;
    this.#shown = [];
    Deno.stdin.setRaw(isHeld);
    writeRaw(Deno.stdout, isHeld ? ENTER : LEAVE);
  }
}

// Reads and writes lines of text over a pair of streams.

import { BossError } from "../../base/errors.ts";

/** Far more than any reply needs, and little enough to hold in memory. */
const MAX_LINE_LENGTH = 2 ** 27;

export interface Streams {
  readable: ReadableStream<Uint8Array>;
  writable: WritableStream<Uint8Array>;
}

/** A conversation in lines. A failure of either stream shows as the end of the input. */
export class Lines {
  /** When anything last came, by the wall clock, which goes on while the machine sleeps. */
  heardAt = Date.now();
  /** How long the silence before that was. */
  silenceMs = 0;

  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #decoder = new TextDecoder();
  #partial = "";
  #unsent: string[] = [];

  constructor({ readable, writable }: Streams) {
    this.#reader = readable.getReader();
    this.#writer = writable.getWriter();
  }

  /** The next whole lines, all that came together, or `undefined` at the end. */
  async read(): Promise<string[] | undefined> {
    while (true) {
      const chunk = await this.#reader.read().then(({ value }) => value, () => undefined);
      if (!chunk) return undefined;
      [this.silenceMs, this.heardAt] = [Date.now() - this.heardAt, Date.now()];
      const lines = this.#decoder.decode(chunk, { stream: true }).split("\n");
      lines[0] = this.#partial + lines[0];
      this.#partial = lines.pop()!;
      if (this.#partial.length > MAX_LINE_LENGTH) throw new BossError("it sent a line with no end");
      if (lines.length > 0) return lines;
    }
  }

  /** Lines that are written before the caller next awaits anything go together. */
  write(line: string): void {
    if (this.#unsent.push(line) > 1) return;
    queueMicrotask(() => {
      // A start-up file may have printed half a line.
      this.writeBytes(new TextEncoder().encode(`\n${this.#unsent.join("\n")}\n`));
      this.#unsent = [];
    });
  }

  writeBytes(bytes: Uint8Array): Promise<void> {
    return this.#writer.write(bytes).catch(() => {});
  }

  close(): void {
    this.#reader.cancel().catch(() => {});
    this.#writer.close().catch(() => {});
  }
}

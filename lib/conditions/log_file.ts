// Reads a growing log by lines.

import { BossError } from "../base/errors.ts";
import { readRange, unlessMissing } from "../base/files.ts";
import { digest } from "../base/text.ts";

/** A longer line is read in pieces of this size. */
const MAX_LINE_BYTES = 65_536;
const FINGERPRINT_BYTES = 1024;
const NEWLINE = 0x0a;

/** A place between two lines of a log. */
export interface Position {
  /** As text, since it can pass 2^53. Empty before the log exists. */
  inode: string;
  offset: number;
  /** A digest of the bytes before `offset`. It tells a log that was emptied and has grown back. */
  fingerprint: string;
  /** When the file was last written, in epoch milliseconds. */
  modifiedAt: number;
}

/** One open log, which stays readable when it is renamed or deleted. */
export class LogFile {
  static readonly #buffer = new Uint8Array(MAX_LINE_BYTES);
  readonly #file: Deno.FsFile;
  readonly inode: string;

  /** Opens a log, unless it is missing. */
  static open(path: string): LogFile | undefined {
    // Opening a pipe would block, and past the time-out too.
    if (unlessMissing(() => Deno.statSync(path))?.isFile === false) {
      throw new BossError(`Cannot follow ${path}: it is not a regular file`, { hint: "Give the path of a log file" });
    }
    return unlessMissing(() => new LogFile(Deno.openSync(path)));
  }

  private constructor(file: Deno.FsFile) {
    this.#file = file;
    this.inode = String(file.statSync().ino);
  }

  positionAt(offset: number): Position {
    const modifiedAt = Math.max(0, this.#file.statSync().mtime?.getTime() ?? 0);
    return { inode: this.inode, offset, fingerprint: this.#fingerprintAt(offset), modifiedAt };
  }

  /** The end of the last whole line: one that is still being written will be new when it is done. */
  end(): Position {
    const { size } = this.#file.statSync();
    const start = Math.max(0, size - MAX_LINE_BYTES);
    const newline = readRange(this.#file, start, size - start).lastIndexOf(NEWLINE);
    return this.positionAt(newline < 0 && start > 0 ? size : start + newline + 1);
  }

  /** Whether the text before a position is still what it was. */
  holds({ offset, fingerprint }: Position): boolean {
    return this.#file.statSync().size >= offset && this.#fingerprintAt(offset) === fingerprint;
  }

  /** The next whole lines, valid until the next read. With `isFinal`, the last needs no line end. */
  read(offset: number, { isFinal }: { isFinal: boolean }): Uint8Array {
    this.#file.seekSync(offset, Deno.SeekMode.Start);
    const bytes = LogFile.#buffer.subarray(0, this.#file.readSync(LogFile.#buffer) ?? 0);
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    return end === 0 && (isFinal || bytes.length === MAX_LINE_BYTES) ? bytes : bytes.subarray(0, end);
  }

  close(): void {
    this.#file.close();
  }

  #fingerprintAt(offset: number): string {
    const length = Math.min(offset, FINGERPRINT_BYTES);
    return digest(String.fromCharCode(...readRange(this.#file, offset - length, length)));
  }
}

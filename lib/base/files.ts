// File operations for which a missing file is no error.

import { dirname, join, relative } from "./paths.ts";

/** The result of `read`, or `undefined` when the file that it asks for is not there. */
export function unlessMissing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) return undefined;
    throw error;
  }
}

/** Whether anything has this path, even a broken link. */
export function exists(path: string): boolean {
  return unlessMissing(() => Deno.lstatSync(path)) !== undefined;
}

/** A small file's text, or `undefined` when it is missing. */
export function readText(path: string): string | undefined {
  return unlessMissing(() => Deno.readTextFileSync(path));
}

/** The names in a directory; none when it is missing. */
export function listDirectory(path: string): string[] {
  return unlessMissing(() => Array.from(Deno.readDirSync(path), (entry) => entry.name)) ?? [];
}

/** Removes a file or a whole directory, if it is there. */
export function remove(path: string): void {
  unlessMissing(() => Deno.removeSync(path, { recursive: true }));
}

/** Makes a directory, and those above it, that only the user can enter. */
export function makePrivateDirectory(path: string): void {
  Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** Replaces a file in one step, so that a reader or a crash never meets half of it. Only the user can read it. */
export function writeAtomically(path: string, content: string | Uint8Array, mode = 0o600): void {
  makePrivateDirectory(dirname(path));
  const draft = `${path}.${Deno.pid}.tmp`;
  try {
    Deno.writeFileSync(draft, typeof content === "string" ? new TextEncoder().encode(content) : content, { mode });
    Deno.renameSync(draft, path);
  } catch (error) {
    remove(draft);
    throw error;
  }
}

/** Up to `length` bytes of an open file, from `offset`. */
export function readRange(file: Deno.FsFile, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  file.seekSync(offset, Deno.SeekMode.Start);
  let filled = 0;
  while (filled < length) {
    const count = file.readSync(bytes.subarray(filled));
    if (!count) break;
    filled += count;
  }
  return bytes.subarray(0, filled);
}

/** The text of at most `length` bytes at one end of a file. */
export function readEnd(path: string, end: "first" | "last", length: number): string {
  using file = unlessMissing(() => Deno.openSync(path));
  if (!file) return "";
  const { size } = file.statSync();
  const offset = end === "first" ? 0 : Math.max(0, size - length);
  const text = new TextDecoder().decode(readRange(file, offset, Math.min(size, length)));
  // Half a line could hold half a token, which nothing would recognise.
  return offset > 0 ? text.replace(/^.*\n(?=.)/, "") : text;
}

/** A path, or the nearest directory above it that exists. */
export function nearestExisting(path: string): string {
  return exists(path) ? path : nearestExisting(dirname(path));
}

/** A path with its links resolved, as far as it exists. */
export function realPathOf(path: string): string {
  const existing = nearestExisting(path);
  return join(Deno.realPathSync(existing), relative(existing, path));
}

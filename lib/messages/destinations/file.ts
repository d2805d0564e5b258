// The destination that appends to a file.

import { expandHome } from "../../base/env.ts";
import { messageOf, UsageError } from "../../base/errors.ts";
import { readRange, unlessMissing } from "../../base/files.ts";
import { dirname, resolve } from "../../base/paths.ts";
import { squash } from "../../base/text.ts";
import { DELIVERED, type Destination } from "../destination.ts";

const PREFIX = "file::";

/** A file that gets a line of JSON for each message, for scripts. */
export const fileDestination: Destination = {
  form: `${PREFIX}PATH`,
  pattern: /^file::[^\0]+$/,

  bind(key, { env }) {
    const path = resolve(expandHome(key.slice(PREFIX.length), env));
    if (!stat(dirname(path))?.isDirectory) {
      throw new UsageError(`Cannot write to ${path}: its directory does not exist`);
    }
    // Opening a pipe would block until it had a reader, and what went into it could not be looked for after a crash.
    if (stat(path)?.isFile === false) throw new UsageError(`Cannot write to ${path}: it is not a plain file`);
    return { address: { key: `${PREFIX}${path}` } };
  },

  deliver({ message: { id, destination, watchId, kind, text, attempt }, recordAttempt }) {
    const line = `${JSON.stringify({ id, watch: watchId ?? null, kind, text })}\n`;
    using file = Deno.openSync(destination.slice(PREFIX.length), {
      read: true,
      append: true,
      create: true,
      mode: 0o600,
    });
    const { size } = file.statSync();
    const since = (offset: number): string => new TextDecoder().decode(readRange(file, offset, size - offset));
    if (typeof attempt === "number" && attempt < size && since(attempt).includes(line)) return DELIVERED;
    recordAttempt(size);
    // A full disk may have cut the last line short.
    const bytes = new TextEncoder().encode(size > 0 && since(size - 1) !== "\n" ? `\n${line}` : line);
    for (let written = 0; written < bytes.length;) written += file.writeSync(bytes.subarray(written));
    return DELIVERED;
  },
};

function stat(path: string): Deno.FileInfo | undefined {
  try {
    return unlessMissing(() => Deno.statSync(path));
  } catch (error) {
    throw new UsageError(`Cannot write to that file: ${squash(messageOf(error), 200)}`);
  }
}

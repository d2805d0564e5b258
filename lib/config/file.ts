// Reads a configuration file.

import { decodeText } from "../base/decode.ts";
import { messageOf, UsageError } from "../base/errors.ts";
import { unlessMissing } from "../base/files.ts";

const MAX_BYTES = 1024 * 1024;

/** The text of a configuration file, or `undefined` when there is none. */
export function readConfigFile(path: string): string | undefined {
  try {
    return unlessMissing(() => {
      const { isFile, size } = Deno.statSync(path);
      // A repository can hold a link to a device or a pipe, which would never end.
      if (!isFile) throw new Error("it is not a regular file");
      if (size > MAX_BYTES) throw new Error("it is larger than 1 MB");
      // Settings that were copied from a web page have no-break spaces, which neither YAML nor a shell takes as blank.
      return decodeText(Deno.readFileSync(path)).replaceAll("\u00a0", " ");
    });
  } catch (error) {
    throw new UsageError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

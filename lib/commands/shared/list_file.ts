// Reads the file that `--from` names.

import { messageOf, UsageError } from "../../base/errors.ts";
import type { ListFile } from "../../tasks/tables.ts";
import { readUpTo } from "../../terminal/input.ts";

/** Reads a list's bytes now, since stdin can be read only once. `-` is stdin. */
export async function readListFile(path: string): Promise<ListFile> {
  const { MAX_LIST_BYTES } = await import("../../tasks/tables.ts");
  const source = path === "-" ? "stdin" : path;
  try {
    const stream = path === "-" ? Deno.stdin.readable : (await Deno.open(path)).readable;
    return { source, bytes: await readUpTo(stream, MAX_LIST_BYTES) };
  } catch (error) {
    throw new UsageError(`Cannot read ${source}: ${messageOf(error).replace(/ \(os error.*/s, "")}`);
  }
}

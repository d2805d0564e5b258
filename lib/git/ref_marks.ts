// Detects that a ref has changed, without running git.

import { readText, unlessMissing } from "../base/files.ts";
import { join, resolve } from "../base/paths.ts";
import { gitDirectoryOf } from "./worktree.ts";

/** Values that change whenever a linked worktree's `HEAD` or one of some refs does, found without running git. */
export function refMarks(worktree: string, refs: readonly string[]): unknown[] {
  const own = gitDirectoryOf(worktree);
  if (!own) return [];
  const common = resolve(own, "../..");
  const files = [join(own, "HEAD"), ...[own, common].map((directory) => join(directory, "reftable/tables.list"))];
  return [...files.map(fileMark), ...refs.map((ref) => fileMark(join(common, ref)) ?? packedLine(common, ref))];
}

/** Git replaces a file to change it, so the inode tells two changes in one tick of the clock apart. */
function fileMark(path: string): unknown {
  const stat = unlessMissing(() => Deno.statSync(path));
  return stat && [stat.mtime?.getTime(), stat.ino];
}

/** The file's own mark would not do: git writes it anew each time that any branch is deleted. */
function packedLine(common: string, ref: string): string | undefined {
  const text = readText(join(common, "packed-refs")) ?? "";
  const end = text.indexOf(` ${ref}\n`);
  return end < 0 ? undefined : text.slice(text.lastIndexOf("\n", end) + 1, end);
}

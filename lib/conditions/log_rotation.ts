// Follows a log through rotation.

import { listDirectory } from "../base/files.ts";
import { basename, dirname, join } from "../base/paths.ts";
import { LogFile, type Position } from "./log_file.ts";

/** Whether `path` now names another file that has been written to. Until then, the writer may still use the old one. */
export function isReplaced(path: string, file: LogFile): boolean {
  const info = inspect(path);
  return info !== undefined && String(info.ino) !== file.inode && info.size > 0;
}

/** Opens the file that holds a position: the log itself, or what rotation renamed or copied it to in its directory. */
export function findHolder(path: string, position: Position): LogFile | undefined {
  const stem = basename(path).replace(/(?<=.)\.[^.]*$/, "");
  const neighbours = orNothing(() => listDirectory(dirname(path)))?.map((name) => join(dirname(path), name)) ?? [];
  const isSameFile = (other: string): boolean => String(inspect(other)?.ino) === position.inode;
  // An older log can begin with the same lines, but cannot have been written since.
  const mayBeCopy = (other: string): boolean =>
    other !== path && basename(other).startsWith(stem) && position.offset > 0 &&
    Number(inspect(other)?.mtime) >= position.modifiedAt;

  const open = (other: string): LogFile | undefined => {
    const file = orNothing(() => LogFile.open(other));
    if (file?.holds(position)) return file;
    file?.close();
  };
  const firstOf = (paths: string[], isLikely: (path: string) => boolean): LogFile | undefined =>
    paths.values().filter(isLikely).map(open).find(Boolean);
  return firstOf([path, ...neighbours], isSameFile) ?? firstOf(neighbours, mayBeCopy);
}

function inspect(path: string): Deno.FileInfo | undefined {
  return orNothing(() => Deno.statSync(path));
}

/** A neighbour of the log may vanish at any moment, or be someone else's. */
function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

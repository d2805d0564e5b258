import { join } from "../base/paths.ts";

/** The folder that holds a folder of files for each worker. */
export function workersFolder(home: string): string {
  return join(home, "workers");
}

/** The folder that holds a folder of files for each watch. */
export function watchesFolder(home: string): string {
  return join(home, "watches");
}

/** The folder for files that are needed only for a moment. */
export function scratchFolder(home: string): string {
  return join(home, "tmp");
}

import { join } from "./paths.ts";

/** The folder that holds a folder of files for each worker. */
export function workersDirectory(home: string): string {
  return join(home, "workers");
}

/** The folder that holds a folder of files for each watch. */
export function watchesDirectory(home: string): string {
  return join(home, "watches");
}

/** The folder for files that are needed only for a moment. */
export function tempDirectory(home: string): string {
  return join(home, "tmp");
}

/** The file of the lock with this name. */
export function lockPath(home: string, name: string): string {
  return join(home, "locks", name);
}

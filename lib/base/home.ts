// The layout of boss's home directory.

import { join } from "./paths.ts";

/** The file that marks the directory of a boss that serves another machine's, and so keeps no store. */
export function hostMarker(home: string): string {
  return join(home, "README");
}

/** The directory that holds a directory of files for each worker. */
export function workersDirectory(home: string): string {
  return join(home, "workers");
}

/** The directory that holds a directory of files for each watch. */
export function watchesDirectory(home: string): string {
  return join(home, "watches");
}

/** The directory that holds the compressed copies of transcripts. */
export function transcriptsDirectory(home: string): string {
  return join(home, "transcripts");
}

/** The directory that holds a directory for each message that a `command::` destination has been run for. */
export function commandsDirectory(home: string): string {
  return join(home, "commands");
}

/** The directory for files that are needed only for a moment. */
export function tempDirectory(home: string): string {
  return join(home, "tmp");
}

/** The file of the lock with this name. */
export function lockPath(home: string, name: string): string {
  return join(home, "locks", name);
}

/** The directory of boss's own files for one worker. */
export function workerDirectory(home: string, uid: string): string {
  return join(workersDirectory(home), uid);
}

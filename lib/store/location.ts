// Checks where the store is kept.

import { networkFileSystemOf } from "../system/file_system.ts";

/** Says so if the store is on a file system that other machines share, where SQLite's locks and log are not safe. */
export function describeSharedStore(home: string): { problem: string; cure: string } | undefined {
  const kind = networkFileSystemOf(home);
  return kind === undefined ? undefined : {
    problem: `The store in ${home} is on ${kind}, where it can be damaged`,
    cure: "Set BOSS_HOME to a directory on a local disk, such as /var/tmp/$USER/boss, and keep to this machine",
  };
}

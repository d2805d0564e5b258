// Asks what kind a file system is, and how much room it has.

import { statfsSync } from "node:fs";
import { nearestExisting } from "../base/files.ts";

/** By the number that Linux's statfs gives for each. */
const NETWORK_FILE_SYSTEMS = new Map([
  [0x6969, "NFS"],
  [0x0bd00bd0, "Lustre"],
  [0x47504653, "GPFS"],
  [0x19830326, "BeeGFS"],
  [0x00c36400, "Ceph"],
  [0xaad7aaea, "PanFS"],
  [0x5346414f, "AFS"],
  [0xff534d42, "SMB"],
  [0xfe534d42, "SMB"],
]);

/** The kind of file system that a path is on, if other machines share that. */
export function networkFileSystemOf(
  path: string,
  statfs: (path: string) => { type: number } = statfsSync,
): string | undefined {
  return Deno.build.os === "linux" ? NETWORK_FILE_SYSTEMS.get(statfs(nearestExisting(path)).type >>> 0) : undefined;
}

/** The bytes that the user may still write at a path, which need not exist yet. */
export function freeBytes(path: string): number {
  const { bavail, bsize } = statfsSync(nearestExisting(path));
  return bavail * bsize;
}

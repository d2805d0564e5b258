// Tells this machine from others that share its files.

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

/** A Mac has none to go by: it takes a new name from each network that it joins. */
export function machineName(): string | undefined {
  return Deno.build.os === "linux" ? Deno.hostname() : undefined;
}

/** The kind of file system that a path is on, if other machines share that. */
export function networkFileSystemOf(
  path: string,
  statfs: (path: string) => { type: number } = statFileSystem,
): string | undefined {
  return Deno.build.os === "linux" ? NETWORK_FILE_SYSTEMS.get(statfs(nearestExisting(path)).type >>> 0) : undefined;
}

/** Importing `node:fs` for this would slow the commands that only look. */
export function statFileSystem(path: string): { type: number; bavail: number; bsize: number } {
  return globalThis.process.getBuiltinModule("node:fs").statfsSync(path);
}

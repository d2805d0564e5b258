// Finds out whether any process is using a directory.

import { listDirectory } from "../base/files.ts";
import { attempt } from "./run.ts";

/** Whether a process of the user's works in a directory, or has a file there open, mapped or running. */
export async function isDirectoryInUse(directory: string): Promise<boolean> {
  const prefix = `${Deno.realPathSync(directory)}/`;
  if (Deno.build.os === "linux") return listDirectory("/proc").some((pid) => /^\d+$/.test(pid) && uses(pid, prefix));
  // `lsof +D` would search the whole directory.
  const env = { PATH: "/usr/bin:/bin:/usr/sbin", LC_ALL: "en_US.UTF-8" };
  const { stdout } = await attempt(["lsof", "-nPw", "-Fn", "-u", String(Deno.uid())], { env });
  // This process alone has files open, so no answer is a failure.
  return stdout === "" || stdout.split("\n").some((line) => `${line}/`.startsWith(`n${prefix}`));
}

function uses(pid: string, prefix: string): boolean {
  const leadsInside = (link: string) => ifReadable(() => `${Deno.readLinkSync(link)}/`.startsWith(prefix));
  return leadsInside(`/proc/${pid}/cwd`) ||
    ifReadable(() => listDirectory(`/proc/${pid}/fd`).some((fd) => leadsInside(`/proc/${pid}/fd/${fd}`))) ||
    ifReadable(() => Deno.readTextFileSync(`/proc/${pid}/maps`).includes(` ${prefix}`));
}

/** A process can end in mid-read, or belong to someone else. */
function ifReadable(ask: () => boolean): boolean {
  try {
    return ask();
  } catch {
    return false;
  }
}

import { join } from "../../lib/base/paths.ts";
import { CHECKOUT } from "./provision.js";
import { mayTouchTheMachine } from "./test.js";

/** The commit of the first release. */
export const FIRST_RELEASE = "fdc61f1";

/** Leaves out of a world's configuration what the first release does not know. */
export const FIRST_SETTINGS = { keep_awake: undefined, follow_days: undefined };

/** Whether this clone has a commit, which a shallow one may not. */
export function hasCommit(commit) {
  const args = ["-C", CHECKOUT, "cat-file", "-e", `${commit}^{commit}`];
  return mayTouchTheMachine && new Deno.Command("git", { args }).outputSync().success;
}

/** Unpacks an earlier release into a world, and returns the command that runs it. */
export async function installRelease(world, commit) {
  const directory = join(world.root, commit);
  Deno.mkdirSync(directory);
  await world.run("sh", "-c", 'git -C "$0" archive "$1" boss.ts lib | tar -x -C "$2"', CHECKOUT, commit, directory);
  return [Deno.execPath(), "run", "-A", "--no-config", "--no-lock", join(directory, "boss.ts")];
}

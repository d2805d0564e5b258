import { AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { digest } from "../../base/text.ts";
import type { Profile } from "../../config/settings.ts";
import type { Store } from "../../store/store.ts";
import { requireProgram } from "../../system/programs.ts";

/** A version manager's shim stays the same file when the program behind it changes. */
const ASK_AGAIN_MS = 3_600_000;

/** A profile with the flags that the installed agent needs. Asking it is slow, so its answer is kept for a while. */
export async function completeProfile(store: Store, profile: Profile, env: Env, repo: string): Promise<Profile> {
  const { versionFlags } = AGENTS[profile.agent] ?? {};
  if (!versionFlags) return profile;
  const [name = "", ...words] = profile.command;
  const command = [requireProgram(name, env, repo), ...words];
  const { ino, ctime } = Deno.statSync(command[0]!);
  const fingerprint = digest(JSON.stringify([command, ino, ctime]));
  let answer = store.notes.get("versionFlags");
  if (answer?.fingerprint !== fingerprint || Math.abs(Date.now() - answer.at) > ASK_AGAIN_MS) {
    answer = { fingerprint, flags: await versionFlags(command, env), at: Date.now() };
    store.notes.set("versionFlags", answer);
  }
  return { ...profile, command: [...profile.command, ...answer.flags] };
}

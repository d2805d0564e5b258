// Keeps stored environments pointed at the user's current ssh agent.

import type { Env } from "../base/env.ts";
import { exists } from "../base/files.ts";
import { StoreError } from "../store/database.ts";
import type { Store } from "../store/store.ts";

/** Notes a user's ssh agent, whose socket is a new one at each login. */
export function noteSshAgent(store: Store, { SSH_AUTH_SOCK }: Env): void {
  try {
    if (SSH_AUTH_SOCK) store.notes.set("sshAgent", SSH_AUTH_SOCK);
  } catch (error) {
    // A command that only looks must work on a full disk, and any other will meet the fault for itself.
    if (!(error instanceof StoreError)) throw error;
  }
}

/** A stored environment with the ssh agent that was last noted, unless only its own is still there. */
export function withCurrentSshAgent(store: Store, env: Env): Env {
  const [own, latest] = [env.SSH_AUTH_SOCK, store.notes.get("sshAgent")];
  if (!latest || latest === own || own && exists(own) && !exists(latest)) return env;
  return { ...env, SSH_AUTH_SOCK: latest };
}

// Finds out what people may do in a repository.

import type { CallOptions, GitHub } from "./client.ts";
import { ifUnavailable } from "./errors.ts";

const REMEMBER_MS = 600_000;

const answers = new WeakMap<GitHub, Map<string, { canPush: boolean; at: number }>>();

/** Whether GitHub's word for an author shows that they belong to the repository. */
export function isInsider(association = ""): boolean {
  return ["OWNER", "MEMBER", "COLLABORATOR"].includes(association);
}

/** Whether a person can push to the repository. If the token may not ask, they are taken not to. */
export async function canPush(github: GitHub, login: string, options: CallOptions = {}): Promise<boolean> {
  const known = answers.getOrInsertComputed(github, () => new Map());
  for (const [name, { at }] of known) if (Date.now() - at > REMEMBER_MS) known.delete(name);
  if (!known.has(login)) {
    // This field reports the role `maintain` as `write`, and `triage` as `read`.
    const { permission } = await github
      .get<{ permission: string }>(`collaborators/${encodeURIComponent(login)}/permission`, options)
      .catch(ifUnavailable({ permission: "none" }));
    known.set(login, { canPush: permission === "admin" || permission === "write", at: Date.now() });
  }
  return known.get(login)!.canPush;
}

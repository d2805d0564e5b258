// Finds whose token it is.

import type { CallOptions, GitHub } from "./client.ts";
import { isRefusal } from "./errors.ts";

/** A client keeps its token, and so its owner. */
const logins = new WeakMap<GitHub, string | undefined>();

/** The login of the token's owner. An Actions or app token belongs to nobody, and GitHub refuses to say. */
export async function viewerLogin(github: GitHub, options: CallOptions = {}): Promise<string | undefined> {
  if (github.isAuthenticated && !logins.has(github)) {
    const user = await github.get<{ login: string }>("/user", options).catch((error) => {
      if (!isRefusal(error, 403)) throw error;
    });
    logins.set(github, user?.login);
  }
  return logins.get(github);
}

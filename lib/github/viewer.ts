// Finds whose token it is.

import type { CallOptions, GitHub } from "./client.ts";
import { isRefusal } from "./errors.ts";

/** The login of the token's owner. An Actions or app token belongs to nobody, and GitHub refuses to say. */
export async function viewerLogin(github: GitHub, options: CallOptions = {}): Promise<string | undefined> {
  if (!github.isAuthenticated) return undefined;
  try {
    return (await github.get<{ login: string }>("/user", options)).login;
  } catch (error) {
    if (isRefusal(error, 403)) return undefined;
    throw error;
  }
}

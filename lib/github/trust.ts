// Tells whose word counts in a repository: the user's, and that of whoever can push.

import type { CallOptions, GitHub } from "./client.ts";
import { isRefusal } from "./errors.ts";
import { viewerLogin } from "./viewer.ts";

/** Returns the function that says whether a person is trusted. It asks about each at most once. */
export function trustChecker(
  github: GitHub,
  options: CallOptions = {},
): (login: string | undefined, association?: string) => Promise<boolean> {
  const answers = new Map<string, Promise<boolean>>();
  let viewer: Promise<string | undefined> | undefined;
  const ask = async (login: string): Promise<boolean> =>
    login === await (viewer ??= viewerLogin(github, options)) || await canPush(github, login, options);
  return async (login, association = "") =>
    /^(OWNER|MEMBER|COLLABORATOR)$/.test(association) ||
    login !== undefined && await answers.getOrInsertComputed(login, ask);
}

/** A member whose membership is private shows as a mere contributor, so the association alone cannot say no. */
async function canPush(github: GitHub, login: string, options: CallOptions): Promise<boolean> {
  try {
    const path = `collaborators/${encodeURIComponent(login)}/permission`;
    return /^(admin|maintain|write)$/.test((await github.get<{ permission: string }>(path, options)).permission);
  } catch (error) {
    if (isRefusal(error, 403, 404)) return false;
    throw error;
  }
}

// Tells whose word counts in a repository: the user's, and that of whoever can push.

import type { CallOptions, GitHub } from "./client.ts";
import { canPush, isInsider } from "./people.ts";
import { viewerLogin } from "./viewer.ts";

/** Returns the function that says whether a person is trusted. A private member's association says nothing. */
export function trustChecker(
  github: GitHub,
  options: CallOptions = {},
): (login: string | undefined, association?: string) => Promise<boolean> {
  return async (login, association) =>
    isInsider(association) ||
    login !== undefined &&
      (login === await viewerLogin(github, options) || await canPush(github, login, options));
}

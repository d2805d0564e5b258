// The reviewers that boss knows.

import { CLAUDE } from "./claude.ts";
import { CODEX } from "./codex.ts";
import { COPILOT } from "./copilot.ts";
import type { Reviewer } from "./reviewer.ts";

export const REVIEWERS: readonly Reviewer[] = [CLAUDE, CODEX, COPILOT];

export function isSameLogin(login: string, other: string): boolean {
  return login.toLowerCase() === other.toLowerCase();
}

/** The reviewer that is known to post under a login. */
export function knownReviewer(login: string): Reviewer | undefined {
  return REVIEWERS.find(({ logins }) => logins.some((own) => isSameLogin(own, login)));
}

/** How to read a reviewer's posts. An unknown one is most often Claude's action, under a repository's own app. */
export function reviewerBehind(login: string): Reviewer {
  return knownReviewer(login) ?? CLAUDE;
}

// What the posts of Copilot's reviewer mean.

import type { Meaning, Reviewer } from "./reviewer.ts";

const NOTICE = /^\W*Copilot (wasn.t able|was not able|was unable|encountered an error)\b/i;
const OVERVIEW = /Copilot reviewed \d+ out of \d+ changed file|^\W*Pull request overview/i;

/** It gives no verdict. Its findings are on lines, under a review that retells the pull request. */
export const COPILOT: Reviewer = {
  logins: ["copilot-pull-request-reviewer[bot]"],
  jobs: [],
  summons: /^@copilot +review\b/i,
  passesByReaction: false,
  suggestsAfterApproving: true,
  read({ body, path }): Meaning {
    if (path) return { kind: "finding" };
    return { kind: NOTICE.test(body) ? "notice" : OVERVIEW.test(body) ? "nothing" : "finding" };
  },
};

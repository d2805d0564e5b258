// What the posts of claude-code-action mean.

import type { Reviewer } from "./reviewer.ts";

/** What it makes of its placeholder when it breaks. The placeholder itself is the setting `placeholder_pattern`. */
const BREAKDOWN = /^\W*Claude encountered an error/;
/** What it can post in place of a review when its account is spent. */
const OUT_OF_QUOTA = /^\W*(Claude AI usage limit reached|You.ve hit your (\w+ )?limit|Credit balance is too low)/i;

/** Its verdict is a formal review. It holds back its line comments, and posts them after that. */
export const CLAUDE: Reviewer = {
  logins: ["claude[bot]", "ai4c-reviewer[bot]"],
  jobs: ["claude-review", "claude-code-review"],
  summons: /^(\/review$|@claude +review\b)/i,
  passesByReaction: false,
  suggestsAfterApproving: true,
  read: ({ body, path }) => ({
    kind: !path && (BREAKDOWN.test(body) || OUT_OF_QUOTA.test(body)) ? "notice" : "finding",
  }),
};

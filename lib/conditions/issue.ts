// The condition that an issue has a new comment.

import type { GitHub } from "../github/client.ts";
import { repoSlug } from "../github/repository.ts";
import { type ActivityOptions, summarise } from "./activity.ts";
import type { Condition } from "./condition.ts";
import { repoSubject } from "./github.ts";
import { type Baseline, isLedger, type Ledger, openLedger, reconcile } from "./ledger.ts";
import { comments } from "./remarks.ts";

interface State {
  seen: Ledger;
}

/** A comment on one issue, new or edited. */
export function issueActivity(github: GitHub, number: number, options: ActivityOptions & Baseline): Condition<State> {
  const repo = repoSlug(github.repo);
  return {
    description: `comments on ${repo}#${number}`,
    cursor: { kind: "issue", subject: `${repoSubject(github)}#${number}`, isState },

    async look(before, signal) {
      const present = await comments({ github, number, signal });
      const baseline = before ?? { seen: openLedger(present, options) };
      const { news, seen } = reconcile(baseline.seen, present);
      const activity = news.map((comment) => ({ ...comment, issue: number }));
      const headline = `GitHub issue activity detected for ${repo}#${number}`;
      return {
        state: { seen },
        baseline,
        summary: summarise(headline, activity, { ...options, about: { repo, issue: number } }),
      };
    },
  };
}

function isState(value: unknown): value is State {
  return isLedger(Object(value).seen);
}

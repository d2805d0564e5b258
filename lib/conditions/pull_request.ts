// The condition that something has happened on a pull request.

import type { GitHub } from "../github/client.ts";
import { repoSlug } from "../github/repository.ts";
import { type Activity, type ActivityOptions, summarise } from "./activity.ts";
import type { Condition } from "./condition.ts";
import { repoSubject } from "./github.ts";
import { type Baseline, isLedger, type Ledger, openLedger, reconcile } from "./ledger.ts";
import { codexPasses, comments, reviewComments, reviews } from "./remarks.ts";

const STATUSES = ["draft", "open", "closed", "merged"] as const;

interface State {
  status: typeof STATUSES[number];
  seen: Ledger;
}

interface Pull {
  state: "open" | "closed";
  draft?: boolean;
  merged_at: string | null;
  title: string;
  html_url: string;
}

/** A review, a comment, Codex's `+1` or a change of status on one pull request. */
export function pullRequestActivity(
  github: GitHub,
  number: number,
  options: ActivityOptions & Baseline,
): Condition<State> {
  const repo = repoSlug(github.repo);
  return {
    description: `activity on ${repo}#${number}`,
    cursor: { kind: "pr", subject: `${repoSubject(github)}#${number}`, isState },

    async look(before, signal) {
      const pull = await github.get<Pull>(`pulls/${number}`, { signal });
      const thread = { github, number, signal };
      const present = [
        ...await reviews(thread),
        ...await reviewComments(thread),
        ...await comments(thread),
        ...await codexPasses(thread, pull.html_url),
      ];
      const { news, seen } = reconcile(before?.seen ?? openLedger(present, options), present);

      const status = statusOf(pull);
      const from = before?.status ?? status;
      const change: Activity = {
        kind: "pr_status",
        id: number,
        from,
        state: status,
        text: pull.title,
        url: pull.html_url,
      };
      // The status leads, so that the limit never hides a merge.
      const activity = from === status ? news : [change, ...news];
      const headline = `GitHub PR activity detected for ${repo}#${number}`;
      return {
        state: { status, seen },
        summary: summarise(headline, activity, { ...options, about: { repo, pr: number } }),
      };
    },
  };
}

function statusOf({ state, draft, merged_at }: Pull): State["status"] {
  if (merged_at) return "merged";
  return state === "open" && draft ? "draft" : state;
}

function isState(value: unknown): value is State {
  const { status, seen } = Object(value);
  return STATUSES.includes(status) && isLedger(seen);
}

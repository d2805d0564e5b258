// The condition that something has happened on a pull request.

import type { Env } from "../base/env.ts";
import { isEqual } from "../base/json.ts";
import type { GitHub } from "../github/client.ts";
import { repoSlug } from "../github/repository.ts";
import { type RunOptions, workflowResult } from "./action.ts";
import { type Activity, type ActivityOptions, summarise } from "./activity.ts";
import type { Condition, Summary } from "./condition.ts";
import { repoSubject } from "./github.ts";
import { type Baseline, isLedger, type Ledger, openLedger, reconcile } from "./ledger.ts";
import { codexPasses, comments, reviewComments, reviews } from "./remarks.ts";

const STATUSES = ["draft", "open", "closed", "merged"] as const;

const SHORT_SHA = 12;

interface State {
  status: typeof STATUSES[number];
  seen: Ledger;
  /** The head commit, if new ones are events. */
  head?: string;
  /** The attempts of workflows whose end has been reported, if those are events. */
  reported?: string[];
}

export interface PullRequestOptions extends ActivityOptions, Baseline {
  newCommits?: boolean;
  /** The workflows whose end is an event: on the head commit, unless `sha` names another. */
  ci?: RunOptions & { sha?: string; env: Env };
}

interface Pull {
  state: "open" | "closed";
  draft?: boolean;
  merged_at: string | null;
  title: string;
  html_url: string;
  head: { sha: string };
}

/** A review, a comment, Codex's `+1` or a change of status on one pull request; if asked for, a push or CI's end. */
export function pullRequestActivity(
  github: GitHub,
  number: number,
  options: PullRequestOptions,
): Condition<State> {
  const repo = repoSlug(github.repo);
  const { newCommits, ci, catchUp } = options;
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
      const [status, head] = [statusOf(pull), newCommits ? pull.head.sha : undefined];
      const runs = ci &&
        await workflowResult(github, { ...ci, sha: ci.sha ?? pull.head.sha }).look(
          { reported: before?.reported ?? [] },
          signal,
        );
      const baseline: State = {
        status: before?.status ?? status,
        seen: before?.seen ?? openLedger(present, options),
        head: before?.head ?? head,
        reported: before?.reported ?? (catchUp && !before ? [] : runs?.state.reported),
      };
      const { news, seen } = reconcile(baseline.seen, present);

      const change = (kind: Activity["kind"], from?: string, state?: string): Activity[] =>
        state === undefined || from === state
          ? []
          : [{ kind, id: number, from, state, text: pull.title, url: pull.html_url }];
      // The status leads, so that the limit never hides a merge.
      const activity = [
        ...change("pr_status", baseline.status, status),
        ...change("pr_head", baseline.head?.slice(0, SHORT_SHA), head?.slice(0, SHORT_SHA)),
        ...news,
      ];
      const about = { repo, pr: number };
      const summary = summarise(`GitHub PR activity detected for ${repo}#${number}`, activity, { ...options, about });
      const isCiNews = runs?.summary && !runs.summary.isUneventful && !isEqual(baseline.reported, runs.state.reported);
      return {
        state: { status, seen, head, reported: runs?.state.reported },
        baseline,
        summary: isCiNews
          ? withCi(summary ?? { lines: [], data: { ...about, events: [], omitted: 0 } }, runs.summary!)
          : summary,
      };
    },
  };
}

function withCi(activity: Summary, ci: Summary): Summary {
  return { lines: [...activity.lines, ...ci.lines], data: { ...activity.data, actions: ci.data } };
}

function statusOf({ state, draft, merged_at }: Pull): State["status"] {
  if (merged_at) return "merged";
  return state === "open" && draft ? "draft" : state;
}

function isState(value: unknown): value is State {
  const { status, seen, head = "", reported = [] } = Object(value);
  return STATUSES.includes(status) && isLedger(seen) && typeof head === "string" && Array.isArray(reported);
}

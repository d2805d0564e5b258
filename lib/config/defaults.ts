// The default settings.

import { AGENT_NAMES } from "../agents/names.ts";
import { AGENTS } from "../agents/registry.ts";
import { type Env, userHome } from "../base/env.ts";
import { join } from "../base/paths.ts";
import { type Kind, LOCAL, type Profile, type Settings } from "./settings.ts";

export const DEFAULT_BRANCH = "{branch_prefix}/{name}";

/** Codex's reviewer passes a pull request with a `+1` on its body, and says nothing else. */
export const CODEX_REVIEWER = "chatgpt-codex-connector[bot]";

const GENE: Kind = {
  subject: "gene",
  name: "review-{gene}",
  branch: DEFAULT_BRANCH,
  issue_title: "Review GO annotations: {gene}",
  issue_body: "Review the GO annotations of {organism} {gene}.",
  opens_issues: true,
  skill: "review",
  arguments: "{organism} {gene}",
  prompt: "Review the GO annotations of {organism} {gene}",
};

export const DEFAULT_KINDS: Record<string, Kind> = {
  "gene": GENE,
  "rule": {
    subject: "rule",
    name: "review-{rule}",
    branch: DEFAULT_BRANCH,
    issue_title: "Review annotation rule: {rule}",
    issue_body: "Review the annotation rule {rule}.",
    opens_issues: true,
    skill: "rule-reviewer",
    arguments: "{rule}",
    prompt: "Review the annotation rule {rule}",
  },
  "predictions": {
    ...GENE,
    name: "predict-{gene}",
    issue_title: "Review function predictions: {gene}",
    issue_body: "Review the function predictions for {organism} {gene}.",
    skill: "review-function-prediction",
    prompt: "Review the function predictions for {organism} {gene}",
  },
  "gene-with-predictions": {
    ...GENE,
    issue_body: "Review the GO annotations of {organism} {gene}, and its function predictions.",
    also: "Also review its function predictions, with the review-function-prediction skill if there is one",
  },
};

export const DEFAULT_PROFILES: Record<string, Profile> = Object.fromEntries(
  AGENT_NAMES.flatMap((agent) => AGENTS[agent] ? [[agent, { agent, command: [...AGENTS[agent].defaultCommand] }]] : []),
);

// Claude's GitHub action shows this image beside its checklist while it works. It can leave the image in its result,
// so the heading that it adds at the end overrules it.
const SPINNER = "5ac382c7-e004-429b-8e35-7feb3e8f9c6f";
const PLACEHOLDER = String.raw`^(?!\W*Claude (finished|encountered))[\s\S]*(Claude( Code)? is working|${SPINNER})`;

/** The settings of someone who has configured nothing. */
export function defaultSettings(env: Env): Settings {
  return {
    profile: "codex",
    profiles: { ...DEFAULT_PROFILES },
    kinds: { ...DEFAULT_KINDS },
    trust: true,
    host: [LOCAL],
    hosts: {},
    worktree_base: join(userHome(env), "worktrees"),
    clone_base: join(userHome(env), "repos"),
    branch_prefix: "feat",
    organisms_dir: "genes",
    sparse: [],
    copy: [],
    setup: [],
    spare_worktrees: 2,
    jobs: 8,
    max_open_prs: 30,
    max_idle: 10,
    max_handovers_in_a_row: 5,
    reserve_percent: 0,
    prices: {},
    keep_awake: true,
    poll_seconds: 30,
    settle_seconds: 60,
    stuck_seconds: 1800,
    blocked_retry_seconds: 900,
    review_timeout_seconds: 3600,
    checks_timeout_seconds: 21_600,
    reviewers: ["ai4c-reviewer[bot]", "claude[bot]", CODEX_REVIEWER],
    review_check: ["claude-review", "claude-code-review"],
    required_checks: [],
    placeholder_pattern: PLACEHOLDER,
    drafts: "ready",
    max_rounds: 2,
    follow_days: 14,
  };
}

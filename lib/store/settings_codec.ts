// The stored form of a batch's settings. A setting that is added later takes `withDefault`.

import {
  type HostSettings,
  type Kind,
  LOCAL,
  type Price,
  type Profile,
  type Settings,
  type SlurmSettings,
} from "../config/settings.ts";
import { boolean, dictionary, type Fields, list, number, object, oneOf, optional, text, withDefault } from "./codec.ts";
import { AGENT_NAME } from "./common_codecs.ts";

export const PROFILE = object<Profile>({
  agent: AGENT_NAME,
  command: list(text),
  env: optional(dictionary(text)),
  fallback: optional(text),
});

const KIND = object<Kind>({
  subject: oneOf("gene", "rule", "row"),
  name: text,
  branch: text,
  issue_title: text,
  issue_body: text,
  skill: optional(text),
  arguments: text,
  prompt: text,
  also: optional(text),
  opens_issues: optional(boolean),
});

const HOST = object<HostSettings>({
  ssh: optional(list(text)),
  slurm: optional(
    object<SlurmSettings>({ partition: optional(text), time: optional(text), args: optional(list(text)) }),
  ),
  jobs: optional(number),
  env: optional(dictionary(text)),
  forward: optional(list(text)),
  worktree_base: optional(text),
  clone_base: optional(text),
});

export const SETTINGS_FIELDS: Fields<Settings> = {
  profile: text,
  profiles: dictionary(PROFILE),
  kinds: dictionary(KIND),
  trust: boolean,
  host: withDefault(list(text), [LOCAL]),
  hosts: withDefault(dictionary(HOST), {}),
  worktree_base: text,
  clone_base: text,
  base_ref: optional(text),
  branch_prefix: text,
  organisms_dir: text,
  sparse: list(text),
  copy: list(text),
  setup: list(text),
  spare_worktrees: withDefault(number, 2),
  jobs: number,
  max_open_prs: number,
  max_idle: number,
  max_handovers_in_a_row: withDefault(number, 5),
  reserve_percent: withDefault(number, 0),
  task_budget: optional(text),
  prices: withDefault(dictionary(object<Price>({ input: number, cached: optional(number), output: number })), {}),
  notify: optional(text),
  keep_awake: withDefault(boolean, true),
  poll_seconds: number,
  settle_seconds: number,
  stuck_seconds: number,
  blocked_retry_seconds: number,
  review_timeout_seconds: number,
  checks_timeout_seconds: number,
  reviewers: list(text),
  review_check: list(text),
  required_checks: list(text),
  approval_pattern: optional(text),
  placeholder_pattern: text,
  review_request: optional(text),
  drafts: withDefault(oneOf("ready", "keep"), "ready"),
  max_rounds: withDefault(number, 2),
  follow_days: withDefault(number, 14),
};

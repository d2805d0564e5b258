// The stored form of a worker.

import type { Tokens } from "../agents/usage.ts";
import type { BranchState } from "../git/branch_state.ts";
import type { Alias } from "../git/own_branches.ts";
import type { Launch } from "../hosts/host.ts";
import type { RowIdentity, Task } from "../tasks/task.ts";
import {
  boolean,
  type Codec,
  dictionary,
  type Fields,
  flag,
  json,
  list,
  number,
  object,
  oneOf,
  optional,
  partial,
  storedAs,
  text,
} from "./codec.ts";
import { CONVERSATION, PROCESS } from "./common_codecs.ts";
import {
  type Archive,
  NOT_CLEANED,
  type Phase,
  type ReviewJob,
  type RuleState,
  type Site,
  STATUSES,
  type Supervision,
  type Usage,
  type Worker,
} from "./worker.ts";

const TASK = object<Task>({
  kind: text,
  subject: dictionary(text),
  row: optional(object<RowIdentity>({ id: text, isIssue: optional(boolean) })),
  templates: optional(partial({ name: text, prompt: text, also: text })),
});

const STORED_SUPERVISION = oneOf("busy", "needs-place", "watching", "settled");
const SUPERVISION: Codec<Supervision> = {
  read: (stored) => stored === "needs-place" ? "needs-slot" : STORED_SUPERVISION.read(stored) as Supervision,
  write: (value) => value === "needs-slot" ? "needs-place" : value,
};

const REVIEW_JOB = object<ReviewJob>({
  id: text,
  endedAt: number,
  seenAt: number,
  brokenSince: optional(number),
  rerunAt: optional(number),
  isWaiting: optional(boolean),
  isInOutage: optional(boolean),
});

const TOKEN_FIELDS: Fields<Tokens> = { input: number, cached: number, output: number };

const USAGE = object<Usage>({
  ...TOKEN_FIELDS,
  usd: optional(number),
  byModel: dictionary(object(TOKEN_FIELDS)),
  reportedUsd: optional(number),
  repliedAt: optional(number),
  agentVersion: optional(text),
  model: optional(text),
});

const ARCHIVE = object<Archive>({
  transcript: optional(text),
  at: optional(number),
  pr: optional(object<Required<Archive>["pr"]>({ number, url: text, state: text })),
});

const RULE_STATE = object<RuleState>({
  handled: list(text),
  rounds: number,
  conflicts: optional(number),
  reviewRequests: optional(number),
  redBase: optional(object<Required<RuleState>["redBase"]>({ branch: text, checks: list(text) })),
  restoring: optional(object<Required<RuleState>["restoring"]>({ at: number, error: optional(text) })),
  earlierRounds: optional(number),
  handOvers: optional(number),
  nudges: storedAs("rescues", number),
  nudgedAt: storedAs("rescuedAt", optional(number)),
  askedAtHead: optional(text),
  phase: optional(
    object<Phase>({
      kind: oneOf("ready", "waiting", "asking", "offline", "background", "answered"),
      about: optional(text),
      since: number,
    }),
  ),
  blocked: optional(
    object<Required<RuleState>["blocked"]>({
      blocker: oneOf("usage-limit", "login"),
      at: number,
      detail: optional(text),
      resetsAt: optional(number),
    }),
  ),
  reviewJob: optional(REVIEW_JOB),
  conflictedFiles: optional(list(text)),
  restart: optional(object<Required<RuleState>["restart"]>({ at: number, tokens: number, usd: number })),
  offlineSince: optional(number),
  visitedAt: optional(number),
  cleanFailures: optional(object<Required<RuleState>["cleanFailures"]>({ count: number, retryAt: number })),
});

const BRANCH_STATE = object<BranchState>({
  stamp: text,
  head: optional(text),
  unpushed: number,
  isAheadOfGitHub: boolean,
  hasMoved: boolean,
  damage: optional(text),
  dir: optional(text),
  branch: optional(text),
  aliases: optional(list(object<Alias>({ name: text, head: optional(text) }))),
  uncommitted: optional(object<Required<BranchState>["uncommitted"]>({ files: list(text), count: number })),
  operation: optional(text),
});

export const WORKER_FIELDS: Fields<Worker> = {
  id: number,
  uid: text,
  batchId: number,
  repo: text,
  key: text,
  name: text,
  task: optional(json(TASK)),
  prompt: text,
  description: text,
  branch: text,
  firstBranch: optional(text),
  dir: text,
  host: optional(text),
  site: optional(json(object<Site>({ repo: text, socket: text, plannedDir: text }))),
  issue: optional(number),
  adoptedPr: optional(number),
  metadata: json(dictionary(text)),
  stage: oneOf(...NOT_CLEANED, "cleaned"),
  status: oneOf(...STATUSES),
  reason: text,
  supervision: storedAs("outlook", SUPERVISION),
  isHeld: flag,
  ruleState: storedAs("memory", json(RULE_STATE)),
  createdAt: number,
  startedAt: optional(number),
  base: optional(text),
  launch: optional(
    json(object<Launch>({ at: number, process: optional(PROCESS), server: optional(text), machine: optional(text) })),
  ),
  conversation: optional(json(CONVERSATION)),
  branchState: storedAs("work", optional(json(BRANCH_STATE))),
  lastWords: optional(text),
  statusAt: optional(number),
  usage: optional(json(USAGE)),
  archive: optional(json(ARCHIVE)),
  idleSince: optional(number),
  followedSince: optional(number),
};

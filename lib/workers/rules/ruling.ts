// What a rule can decide.

import { billedTokens } from "../../agents/usage.ts";
import { formatBudget, parseBudget } from "../../config/budget.ts";
import type { Check } from "../../github/pull_request.ts";
import type { RuleState, Status, Supervision } from "../../store/worker.ts";
import type { Facts } from "./facts.ts";
import type { Obstacle } from "./obstacles.ts";

/** What boss can ask of a worker. */
export type Request =
  | { kind: "publish" }
  | { kind: "commit" }
  | { kind: "fix"; obstacles: Obstacle[] }
  | { kind: "continue"; why: string }
  | { kind: "check" };

export type Action =
  /** `restarts` ends an agent that hangs, so that it is resumed with the request. */
  | { kind: "ask"; request: Request; restarts?: boolean }
  | { kind: "rerun"; checks: Check[] }
  /** Post a text on the pull request, unless it is there more than `earlier` times. */
  | { kind: "comment"; text: string; earlier: number }
  /** End the agent in mid-turn, and keep its worktree and its conversation. */
  | { kind: "interrupt" }
  /** Make again the worktree that `--clean` removed. */
  | { kind: "restore" }
  /** Bring back an idle agent that its tmux server took with it. */
  | { kind: "revive" }
  /** Accept that the agent is gone: until there is something to say, or until the user brings it back. */
  | { kind: "let-go"; stage: "parked" | "killed" };

/** What one rule says. */
export interface Ruling {
  status: Status;
  reason: string;
  supervision: Supervision;
  action?: Action;
  /** The causes that the action deals with. */
  handles?: string[];
  /** Tell the user, unless they have been told of this cause. */
  reportAs?: string;
  remember?: Partial<RuleState>;
}

export function active(reason: string): Ruling {
  return { status: "active", reason, supervision: "busy" };
}

export function idle(reason: string, supervision: Supervision = "busy"): Ruling {
  return { status: "idle", reason, supervision };
}

export function handOver(cause: string, reason: string, supervision: Supervision = "settled"): Ruling {
  return { status: "waiting-human", reason, supervision, reportAs: cause };
}

export function unchanged({ worker: { status, reason, supervision, ruleState } }: Facts): Ruling {
  return { status, reason, supervision, remember: { phase: ruleState.phase } };
}

/** The hand-over of a task that has used its `task_budget` since the user last gave it fresh counts. */
export function whenOverBudget(
  { worker: { name, usage, ruleState: { restart } }, settings, reportsCost }: Facts,
): Ruling | undefined {
  const budget = parseBudget(settings.task_budget ?? "");
  if (!budget || !usage) return undefined;
  if (budget.unit === "usd" && usage.usd === undefined && !reportsCost && billedTokens(usage) > 0) {
    const models = Object.keys(usage.byModel).filter((model) => !Object.hasOwn(settings.prices, model)).join(", ");
    const cure = `Add that, and run \`boss retry ${name}\``;
    return handOver("unpriced", `its task_budget cannot be counted: prices has no entry for ${models}. ${cure}`);
  }
  const used = budget.unit === "usd"
    ? (usage.usd ?? 0) - (restart?.usd ?? 0)
    : billedTokens(usage) - (restart?.tokens ?? 0);
  if (used < budget.amount) return undefined;
  const reason = `it has used its task_budget of ${
    formatBudget(budget)
  }. Its work is kept: \`boss retry ${name}\` goes on`;
  return handOver(`budget:${Math.floor(used / budget.amount)}`, reason);
}

/** Whether boss could ever give this worker a request. */
export function canBeAsked({ isSupervised, isPlain, worker, branchState }: Facts): boolean {
  return isSupervised && !isPlain && worker.stage !== "killed" && !branchState.damage;
}

/** Asks a worker to deal with a `need`, or says why it cannot be asked now. */
export function ask(
  facts: Facts,
  need: string,
  { request, restarts, ...rest }: { request: Request; restarts?: boolean } & Pick<Ruling, "handles" | "remember">,
): Ruling {
  const { worker, branchState } = facts;
  if (!facts.isSupervised || worker.stage === "killed") return idle(need);
  if (facts.isPlain) return handOver(`plain:${need}`, `${need}, and a plain program is never run again`);
  if (branchState.damage) return handOver(`damage:${branchState.damage}`, `${need}, but ${branchState.damage}`);
  const overBudget = whenOverBudget(facts);
  if (overBudget) return overBudget;
  if (worker.stage === "cleaned") return restore(facts, need);
  if (facts.person === "typing") return idle(`${need}; left alone while someone is typing`);
  if (!facts.hasSlot && worker.status !== "active") return idle(`${need}; waiting for a slot`, "needs-slot");
  const verb = request.kind === "check" ? "look" : request.kind;
  return { ...active(`${need}; asked to ${verb}`), action: { kind: "ask", request, restarts }, ...rest };
}

/** Brings back the worktree of a cleaned worker, which can then be asked, or handed over, like any other. */
export function restore({ now, worker, prCache, settings, hasSlot }: Facts, need: string): Ruling {
  const { at = 0, error } = worker.ruleState.restoring ?? {};
  if (error && now - at < settings.blocked_retry_seconds * 1000) {
    return handOver(`restore:${prCache?.pr?.head}`, `${need}, but its worktree cannot be brought back: ${error}`);
  }
  if (!hasSlot) return idle(`${need}; waiting for a slot`, "needs-slot");
  const remember = { restoring: { at: now } };
  return { ...active(`${need}; bringing back its worktree`), action: { kind: "restore" }, remember };
}

/** A worktree that is being brought back, or whose making was cut short, says nothing of its worker. */
export function whileRestoring(facts: Facts): Ruling | undefined {
  const { restoring } = facts.worker.ruleState;
  return restoring && !restoring.error ? { ...unchanged(facts), action: { kind: "restore" } } : undefined;
}

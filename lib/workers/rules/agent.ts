// The rules for an agent that is busy, gone or in trouble.

import type { Blocker } from "../../agents/agent.ts";
import { formatDuration } from "../../base/text.ts";
import type { Loss } from "../../hosts/host.ts";
import { type Facts, hasLasted, isHandled, isOverdue, phaseOf, quietSince } from "./facts.ts";
import { whileOffline } from "./offline.ts";
import { wasAwaitingWork, working } from "./pending.ts";
import { active, ask, handOver, idle, type Ruling, unchanged, whenOverBudget } from "./ruling.ts";

const MAX_NUDGES = 2;
/** The losses that cost no nudge, and how often. A long task meets a short time limit many times. */
const CUT_OFFS: Partial<Record<Loss, { symptom: string; prefix: string; most: number }>> = {
  server: { symptom: "its tmux server went away", prefix: "cut-off:", most: 3 },
  job: { symptom: "its Slurm job ended", prefix: "job-ended:", most: 50 },
};
const START_UP_SECONDS = 60;

export const BLOCKERS: Readonly<Record<Blocker, string>> = {
  "usage-limit": "the agent has met a usage limit",
  "login": "the agent has lost its login",
};

/** An agent that passes `task_budget` in mid-turn. A turn that a person then starts gets as much again. */
export function whenRunaway(facts: Facts): Ruling | undefined {
  const ruling = facts.agent.state === "running" && facts.isSupervised ? whenOverBudget(facts) : undefined;
  return ruling && !isHandled(facts, ruling.reportAs!) ? { ...ruling, action: { kind: "interrupt" } } : undefined;
}

/** An agent that is in a turn, asks a question, cannot be read, or is about to be told something. */
export function whileEngaged(facts: Facts): Ruling | undefined {
  const { agent: { state, detail, progressAt }, settings: { stuck_seconds }, worker: { name }, message } = facts;
  // However long Slurm takes, it is no fault of anyone's.
  if (message && facts.awaitsJob) return idle(facts.awaitsJob, "needs-slot");
  if (state === "needs-input") {
    const ruling = handOver(`asking:${progressAt}`, `it asks: ${detail}`, "watching");
    const remember = { phase: phaseOf(facts, { kind: "asking", since: facts.now }) };
    return { ...ruling, remember, reportAs: facts.person === "typing" ? undefined : ruling.reportAs };
  }
  const offline = state === "running" || message ? whileOffline(facts) : undefined;
  if (offline) return offline;
  if (state === "unknown") {
    const cause = `unknown:${progressAt}`;
    if (!isOverdue(facts, cause, progressAt, Math.min(START_UP_SECONDS, stuck_seconds))) return active("starting");
    return handOver(cause, `${detail}. Look with \`boss peek ${name}\`, and upgrade boss if it is working`, "watching");
  }
  if (state === "running") {
    const cause = `stuck:${progressAt}`;
    // The time-out pauses while a question waits for its answer, or the agent for the network.
    const last = facts.worker.ruleState.phase?.kind;
    const wasPaused = last === "asking" || last === "offline" || last === "answered";
    const phase = wasPaused ? phaseOf(facts, { kind: "answered", since: facts.now }) : undefined;
    if (facts.isPlain || !isOverdue(facts, cause, Math.max(progressAt, phase?.since ?? 0), stuck_seconds)) {
      return { ...working(facts), remember: { phase } };
    }
    return nudge(facts, cause, `it showed no progress for ${formatDuration(stuck_seconds * 1000)}`);
  }
  if (message) {
    const cause = `undelivered:${message.createdAt}`;
    if (!isOverdue(facts, cause, Math.max(message.createdAt, progressAt), Math.max(START_UP_SECONDS, stuck_seconds))) {
      return facts.worker.status === "active" ? unchanged(facts) : active("a message is on its way");
    }
    return handOver(cause, `a message cannot be delivered: ${message.obstacle}`, "watching");
  }
}

/** An agent that went between turns. Nothing was lost with it, so there is no need to wake the model. */
export function whenGone(facts: Facts): Ruling | undefined {
  const { loss, branchState } = facts;
  if (!loss || !facts.isSupervised) return undefined;
  const then = (action: Ruling["action"]): Ruling => ({ ...unchanged(facts), supervision: "busy", action });
  if (loss === "closed") return then({ kind: "let-go", stage: "killed" });
  if (wasCutOff(facts)) return undefined;
  return then(loss === "server" && !branchState.damage ? { kind: "revive" } : { kind: "let-go", stage: "parked" });
}

/** A worker that was last asked something which never reached it. One that was cut off still gets its nudge. */
export function whenUndelivered(facts: Facts): Ruling | undefined {
  const { failedRequest, agent, worker: { ruleState } } = facts;
  const failedAt = failedRequest?.endedAt ?? 0;
  if (failedAt <= Math.max(agent.turnEndedAt ?? 0, ruleState.restart?.at ?? 0)) return undefined;
  if (agent.turnEndedAt === undefined && hasNudgeLeft(facts)) return undefined;
  return handOver(`undelivered:${failedAt}`, `a request did not reach it: ${failedRequest?.obstacle}`);
}

/** An agent whose last turn did not end well. */
export function whenInTrouble(facts: Facts): Ruling | undefined {
  const { agent, worker, settings } = facts;
  const since = quietSince(facts);
  const isCutOff = wasCutOff(facts);
  if (worker.stage === "killed" && (isCutOff || agent.exitCode)) return idle("it was stopped before it had finished");
  if (facts.isPlain) {
    if (agent.exitCode === 0) return undefined;
    const end = agent.exitCode === undefined ? "was cut off" : `exited with code ${agent.exitCode}`;
    return handOver("program-failed", `its program ${end}. Look with \`boss peek ${worker.name}\``);
  }
  if (agent.blocker) return blocked(facts, agent.blocker);
  const offline = whileOffline(facts);
  if (offline) return offline;
  // That is no fault of the agent's, unless it keeps happening.
  const cut = isCutOff && facts.loss ? CUT_OFFS[facts.loss] : undefined;
  const count = cut ? worker.ruleState.handled.filter((cause) => cause.startsWith(cut.prefix)).length : 0;
  if (cut && count < cut.most) {
    const request = { kind: "continue", why: "your session was cut off" } as const;
    return ask(facts, cut.symptom, { request, handles: [`${cut.prefix}${count}`] });
  }
  if (isCutOff) {
    return whenOverBudget(facts) ?? nudge(facts, `exited:${since}`, "its agent exited in the middle of the task");
  }
  if (agent.detail) return nudge(facts, `error:${since}`, `its last turn ended in an error: ${agent.detail}`);
  if (agent.state === "interrupted") {
    const cause = `interrupted:${since}`;
    // Whoever pressed Esc probably has more to say.
    if (!isOverdue(facts, cause, since, settings.stuck_seconds)) return idle("it was interrupted");
    return nudge(facts, cause, "it was interrupted, and nobody went on");
  }
}

/** The fleet reports it, once for all who meet it, and says who tries again. */
function blocked(facts: Facts, blocker: Blocker): Ruling {
  const { agent: { detail, resetsAt }, worker: { ruleState } } = facts;
  const at = quietSince(facts);
  const reason = `${BLOCKERS[blocker]}: ${detail}`;
  // The fleet's rules judged the refusal that is stored, and know nothing yet of a later one.
  const isDue = facts.mayRetry && ruleState.blocked?.at === at || (ruleState.restart?.at ?? 0) > at;
  const request = { kind: "continue", why: "your last turn was refused" } as const;
  const retry = isDue ? ask(facts, BLOCKERS[blocker], { request }) : undefined;
  if (retry && retry.status !== "idle") return retry;
  const supervision = retry?.supervision ?? "busy";
  return { status: "blocked", reason, supervision, remember: { blocked: { blocker, at, detail, resetsAt } } };
}

/** One nudge or one resume, unless the last did not help or there have been too many. */
function nudge(facts: Facts, cause: string, symptom: string): Ruling {
  const { now, agent, worker: { name, ruleState: { nudges, nudgedAt } } } = facts;
  const isRunning = agent.state === "running";
  if (hasNudgeLeft(facts)) {
    if (isRunning && facts.person === "typing") return active("working");
    return ask(facts, symptom, {
      request: { kind: "continue", why: "your last turn did not finish" },
      restarts: isRunning,
      remember: { nudges: nudges + 1, nudgedAt: now },
    });
  }
  const history = nudgedAt === undefined ? "It has been nudged twice before" : "Asking it to go on did not help";
  const step = `Look with \`boss peek ${name}\`, then run \`boss set ${name} status active\``;
  return handOver(cause, `${symptom}. ${history}. ${step}`, isRunning ? "watching" : "settled");
}

function wasCutOff({ agent, worker }: Facts): boolean {
  return agent.state === "exited" && (agent.turnEndedAt === undefined || wasAwaitingWork(worker.ruleState));
}

function hasNudgeLeft({ worker: { ruleState: { nudges, nudgedAt } } }: Facts): boolean {
  return nudgedAt === undefined && nudges < MAX_NUDGES;
}

/** Whether the agent has shown that what blocked it is over. Claude retries for three minutes before it gives up. */
export function hasRecovered(facts: Facts): boolean {
  const { agent, worker: { ruleState, usage }, settings } = facts;
  const at = ruleState.blocked?.at ?? 0;
  if (agent.state !== "running") return agent.turnEndedAt !== undefined && !agent.detail;
  return (usage?.repliedAt ?? 0) > at || hasLasted(facts, at, settings.blocked_retry_seconds + 300);
}

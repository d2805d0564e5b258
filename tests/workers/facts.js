// Facts for the rules, and a worker that lives through one decision after another.
import { defaultSettings } from "../../lib/config/defaults.ts";
import { decide } from "../../lib/workers/rules/decide.ts";
import { check, HEAD, minute, POLICY, pullRequest, readyPullRequest } from "../support/pull_requests.js";

export const SETTINGS = { ...defaultSettings({ HOME: "/home/curator" }), ...POLICY };
export const TASK = { kind: "gene", subject: { organism: "human", gene: "SDHA" } };

export const completed = (at = minute(0)) => ({ state: "completed", turnEndedAt: at, progressAt: at });
export const running = (at = minute(0)) => ({ state: "running", isMidTurn: true, progressAt: at });
export const erred = (at = minute(0), fields = {}) => ({ ...completed(at), state: "error", detail: "500", ...fields });
export const exitedMidTurn = (at = minute(0)) => ({ ...running(at), state: "exited" });

export const green = [check("test"), check("claude-review")];
export const failing = (fields) =>
  readyPullRequest({ checks: [check("test", "failure"), check("claude-review")], ...fields });
export const unreviewed = (fields) => pullRequest({ checks: green, ...fields });
/** A worker that is no review. */
export const other = { task: undefined };

/** A review whose agent finished at the push, seen ten minutes later. `pr` is what GitHub says just then. */
export function factsOf({ now = minute(10), pr, worker, ruleState, branchState, settings, ...rest } = {}) {
  return {
    ...{ now, awakeSince: minute(-600), isSupervised: true, isPlain: false, hasSlot: true },
    worker: {
      ...{
        name: "review-sdha",
        task: TASK,
        stage: "live",
        status: "idle",
        reason: "",
        supervision: "busy",
        isHeld: false,
      },
      ruleState: { handled: [], rounds: 0, nudges: 0, ...ruleState },
      ...worker,
    },
    settings: { ...SETTINGS, ...settings },
    agent: completed(),
    branchState: { stamp: "", head: HEAD, unpushed: 0, isAheadOfGitHub: false, hasMoved: false, ...branchState },
    prCache: { at: now, pr },
    ...rest,
  };
}

/** Gives a function that decides on some facts, and keeps the outcome for its next call, as the supervisor does. */
export function life(constant = {}) {
  let kept = {};
  return (fields = {}) => {
    const decision = decide(
      factsOf({ ...constant, ...fields, worker: { ...constant.worker, ...kept, ...fields.worker } }),
    );
    const { status, reason, supervision, ruleState } = decision;
    // What is remembered passes through JSON.
    kept = JSON.parse(JSON.stringify({ status, reason, supervision, ruleState }));
    return decision;
  };
}

/** A decision in a few words: `active fix`, `waiting-human told`. */
export function gist({ status, action, isNews }) {
  return [status, action?.request?.kind ?? action?.stage ?? action?.kind, isNews && "told"].filter(Boolean).join(" ");
}

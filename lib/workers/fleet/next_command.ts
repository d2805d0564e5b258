// Chooses the command that moves on a group of workers that need a person.

import { shellQuote, squash } from "../../base/text.ts";
import type { Worker } from "../../store/worker.ts";

const MAX_NAMES = 5;

/** A worker that needs a person. */
export interface Needy extends Pick<Worker, "name" | "reason" | "stage" | "isHeld"> {
  /** What its next command does: a question is answered in its session, and a plain program is never run again. */
  verb: "retry" | "jump" | "peek" | "clean";
}

/** Whether `boss retry --reason TEXT` takes a worker. One that the user killed is taken only by name. */
export function isChosenByReason({ reason, stage, isHeld }: Omit<Needy, "name" | "verb">, text: string): boolean {
  // A start that failed with work to keep is `killed` too, but is held for the user to judge.
  return (stage !== "killed" || isHeld) && hasReason({ reason }, text);
}

export function hasReason({ reason }: Pick<Worker, "reason">, text: string): boolean {
  return squash(reason).toLowerCase().includes(squash(text).toLowerCase());
}

/** The command for a `group` with one `cause`, once that is dealt with. It takes none of the others among `all`. */
export function nextCommand(
  { cause, workers: group }: { cause: string; workers: Needy[] },
  all: Needy[],
  { isEverywhere }: { isEverywhere: boolean },
): string {
  const { name, verb } = group[0]!;
  if (verb === "jump" || verb === "peek") return `boss ${verb} ${name}`;
  const meant = group.filter((worker) => worker.verb === verb);
  const isExact = (text: string): boolean => {
    const chosen = new Set(all.filter((worker) => isChosenByReason(worker, text)));
    return chosen.size === meant.length && meant.every((worker) => chosen.has(worker));
  };
  // The reasons may differ in names, numbers and plurals.
  const stretches = [cause, ...cause.split(/…|\d+/), ...cause.split(/…|\d+|s\b/)].map((text) => text.trim());
  const shared = verb === "retry" && meant.length > MAX_NAMES &&
    stretches.sort((a, b) => b.length - a.length).find((text) => text && isExact(text));
  if (shared) return `boss retry${isEverywhere ? " --all" : ""} --reason ${shellQuote(shared)}`;
  return `boss ${verb} ${meant.map(({ name }) => name).join(" ")}`;
}

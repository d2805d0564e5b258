// Groups workers by why they need a person.

import { squash } from "../../base/text.ts";
import type { Worker } from "../../store/worker.ts";

/** Groups workers whose reasons differ only in their details. The largest group is first. */
export function groupByCause<T extends Pick<Worker, "name" | "reason">>(
  workers: T[],
): { cause: string; workers: T[] }[] {
  const groups = Map.groupBy(workers, (worker) => causeOf(worker).replaceAll(/\d+|s\b/g, ""));
  return Array.from(groups.values(), (workers) => ({ cause: causeOf(workers[0]!), workers }))
    .sort((a, b) => b.workers.length - a.workers.length);
}

/** A reason says what happened first. What follows a colon or a full stop is particular to one worker. */
function causeOf({ name, reason }: Pick<Worker, "name" | "reason">): string {
  const words = squash(reason).split(/[:.] /)[0]!.split(" ");
  return squash(words.map((word) => word === name || word.endsWith(`/${name}`) ? "…" : word).join(" "), 200);
}

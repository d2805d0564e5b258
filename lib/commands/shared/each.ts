// Applies a command to many workers, and reports each outcome.

import { limiter } from "../../base/async.ts";
import { BossError, messageOf } from "../../base/errors.ts";
import type { Worker } from "../../store/worker.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { failQuietly } from "./context.ts";

/** What became of one worker. All but `text` goes into `--json`. */
export interface Result {
  outcome: string;
  text: string;
  [detail: string]: unknown;
}

/** Does something to each worker and reports each outcome. One's failure stops no other, and makes the exit code 1. */
export async function forEachWorker(
  workers: Worker[],
  { json }: { json?: boolean },
  act: (worker: Worker) => Promise<Result>,
): Promise<void> {
  const limit = limiter(4);
  const results = await Promise.all(workers.map((worker) =>
    limit(async () => {
      try {
        const { text, ...result } = await act(worker);
        if (!json) print(text);
        return { name: worker.name, ...result };
      } catch (error) {
        const hint = error instanceof BossError && error.hint ? `\n  ${error.hint}` : "";
        const message = messageOf(error);
        note(`boss: ${message.includes(worker.name) ? "" : `${worker.name}: `}${message}${hint}`);
        failQuietly();
        return { name: worker.name, outcome: "failed", reason: message };
      }
    })
  ));
  if (json) printJson(results);
}

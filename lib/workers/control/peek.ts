// Shows a person a worker's screen.

import { BossError } from "../../base/errors.ts";
import { redact } from "../../base/secrets.ts";
import { lastLines } from "../../base/text.ts";
import type { HostedContext } from "../../sessions/hosted.ts";
import { isUnderWay } from "../../store/worker.ts";

/** The last lines of a worker's pane. For an agent that boss stopped to save memory, its last words. */
export async function peek(context: HostedContext, lines: number): Promise<string> {
  const { worker, batch, host, hosted } = context;
  const text = await host.peek(hosted, lines);
  // An agent draws its composer at the foot of the pane, with all the rows that it has not used above.
  const compact = text?.replace(/\n(?:[^\S\n]*\n){2,}/g, "\n\n");
  if (compact !== undefined) return redact(lastLines(compact, lines), { ...batch.env, ...batch.profile.env });
  if (worker.stage !== "parked") throw noSession(context);
  const { name, lastWords = "" } = worker;
  return `Its idle agent is stopped; \`boss jump ${name}\` brings it back. Its last words:\n${lastWords}`;
}

export function noSession({ worker, batch }: HostedContext): BossError {
  const state = worker.stage === "live" ? "down" : worker.stage;
  const hint = batch.profile.agent !== "plain" && isUnderWay(worker) ? `Run \`boss resume ${worker.name}\`` : undefined;
  return new BossError(`${worker.name} has no session: it is ${state}`, { hint });
}

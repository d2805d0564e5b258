// `boss send`: sends a message to a worker.

import { findSkill } from "../agents/skills.ts";
import { BossError, EXIT } from "../base/errors.ts";
import { shellQuote, squash } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { catchInterrupts } from "../cli/interrupt.ts";
import { seconds } from "../cli/values.ts";
import { awaitDelivery } from "../messages/courier.ts";
import { addressOf } from "../messages/destinations/worker.ts";
import { abandon, post, withdraw } from "../messages/outbox.ts";
import { contextOf, type WorkerContext } from "../sessions/context.ts";
import { ensureSupervisor } from "../supervisor/control.ts";
import { leadingCommand, routePrompt } from "../tasks/prompt.ts";
import { note, print } from "../terminal/output.ts";
import { showProgress } from "../terminal/progress.ts";
import { findWorker } from "../workers/find.ts";
import { openContext } from "./shared/context.ts";
import { textForAgent } from "./shared/text.ts";

/** How long past the time-out to wait for the receipt of a text that was typed just in time. */
const GRACE_MS = 10_000;

export function command(): Command {
  return defineCommand("send", {
    summary: "Say something to a worker, once its agent can take it",
    details: "It exits 0 only when the agent's transcript shows the text. On time-out it exits 124, and the text is " +
      "never sent.\nIt never types into a dialog, a shell or someone's draft.",
    examples: ['boss send review-sdha "Also check the references"', "boss send --timeout 3600 review-sdha /compact"],
  })
    .argument("<worker>")
    .argument("<text>", "- reads stdin")
    .option("--timeout <seconds>", "how long to wait; 0 is for ever", seconds, 300)
    .option("--wait", "accepted for tp's sake: send always waits")
    .action(async (name: string, argument: string, { timeout }: { timeout: number }) => {
      using context = openContext();
      const { store, env } = context;
      const target = contextOf(store, await findWorker(store, name));
      checkListens(target);
      const text = await textForAgent(argument, "text");
      await warnOfBuiltIn(target, text);
      await send(target, text, timeout * 1000 || Infinity);
      if (target.batch.isSupervised) await ensureSupervisor(store, env);
      print(`Delivered to ${name}`);
    });
}

function checkListens({ worker: { name, stage }, agent }: WorkerContext): void {
  if (!agent) throw new BossError(`Cannot send to ${name}: it runs a plain program, which takes no messages`);
  if (stage === "killed") {
    throw new BossError(`Cannot send to ${name}: it was killed`, { hint: `Run \`boss resume ${name}\` first` });
  }
}

/** The text goes as it is, since the user may well mean the agent's own command. */
async function warnOfBuiltIn({ worker, batch, agent }: WorkerContext, text: string): Promise<void> {
  const name = leadingCommand(text);
  const route = name &&
    await findSkill({ dir: batch.repo, env: batch.env }, worker.base ?? "HEAD", name, agent).catch(() => {});
  if (
    !route || ("invoke" in route ? route.invoke === `/${name}` : route.file === `${agent?.commandDirectory}/${name}.md`)
  ) return;
  note(
    `boss: To ${batch.profile.agent}, /${name} is a command of its own, and not the repository's skill. It is sent as given\n` +
      `  For the skill: boss send ${worker.name} ${shellQuote(squash(routePrompt(text, route), 300))}`,
  );
}

async function send({ store, worker }: WorkerContext, text: string, timeoutMs: number): Promise<void> {
  using interrupts = catchInterrupts();
  const expiresAt = timeoutMs < Infinity ? Date.now() + timeoutMs : undefined;
  const posted = post(store, { address: addressOf(worker), kind: "send", text, workerId: worker.id, expiresAt });
  using _progress = showProgress(() => store.messages.get(posted.id)?.obstacle);
  let sent = await awaitDelivery(store, posted, { timeoutMs, signal: interrupts.signal });
  if (sent.state === "pending" && !withdraw(store, sent.id)) {
    sent = await awaitDelivery(store, sent, { timeoutMs: GRACE_MS });
  }
  if (sent.state === "delivered") return;
  if (sent.state === "failed") throw new BossError(`Cannot send to ${worker.name}: ${sent.obstacle}`);
  abandon(store, sent.id);
  interrupts.signal.throwIfAborted();
  throw new BossError(
    `${worker.name} did not take the text in ${timeoutMs / 1000} s: ${sent.obstacle ?? "others were ahead of it"}`,
    {
      hint: sent.attempt
        ? `It was typed, and will not be again. Look with \`boss peek ${worker.name}\``
        : "It has been withdrawn",
      exitCode: EXIT.timeout,
    },
  );
}

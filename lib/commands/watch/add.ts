// `boss watch add`: stores a new watch.

import { EXIT, UsageError } from "../../base/errors.ts";
import { type Command, defineCommand } from "../../cli/command.ts";
import { bindKey, KEY_FORMS } from "../../messages/address.ts";
import { findCallersConversation, findCallingWorker } from "../../messages/caller.ts";
import type { Bound, Caller } from "../../messages/destination.ts";
import { portableEnv } from "../../sessions/environment.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { withBossOnPath } from "../../system/self.ts";
import { print, printJson } from "../../terminal/output.ts";
import { addWatch } from "../../watches/control.ts";
import { viewOf } from "../../watches/view.ts";
import { waiterArguments } from "../../watches/waiter.ts";
import { openContext } from "../shared/context.ts";
import { nameOf, noteDestination, sessionKeyOf, termsOf, waiterOf, type WatchFlags, withWatchFlags } from "./flags.ts";

export const DEFAULTS = {
  isForever: false,
  timeoutSeconds: 21_600,
  lifetimeSeconds: 0,
  retryCodes: [EXIT.temporary],
  retryDelaySeconds: 30,
  reportsFailure: true,
};

const DETAILS = `Stores the watch, prints its id and returns at once: end your turn, and do not
poll. Boss runs the waiter in the background, with this directory and
environment. What follows depends on how the waiter ends:

  exit 0        The follow-up is the prefix, a blank line and its stdout.
  exit 124      A follow-up says that it timed out. So it does at --timeout.
  exit 64       With the line "boss-watch: no-event" on stderr: nothing to
                report, and nothing is sent.
  a retry code  It runs again after --retry-delay, and nothing is sent.
  any other     The watch fails. A follow-up gives the code and its stderr.

A watch ends after one follow-up. With --forever it runs the waiter again after
an event or a time-out, which is silent if 124 is a retry code. A waiter that
keeps its place in $BOSS_CURSOR_FILE loses nothing between cycles.

With no --session-key, the follow-up comes back to the worker, Codex or Claude
that runs this command in tmux or under Avibe, once it is between turns. The
keys are:

${KEY_FORMS.map((form) => `  ${form}`).join("\n")}`;

export function command(): Command {
  const command = defineCommand("add", {
    summary: "Run a blocking command, and send its output into a conversation",
    details: DETAILS,
    examples: [
      'boss watch add --name "Watch CI" --prefix "CI finished. Inspect the result and continue." -- boss wait action --sha HEAD',
      "boss watch add --forever --retry-exit-code 75 --retry-exit-code 124 -- boss wait pr --pr 151",
      "boss watch add --session-key file::events.jsonl --shell 'until [ -e done ]; do sleep 1; done'",
    ],
  }).usage("[options] (-- <waiter...> | --shell <command>)");
  return withWatchFlags(command, DEFAULTS).action(add);
}

async function add(words: string[], flags: WatchFlags): Promise<void> {
  const { shell, postTo } = flags;
  const waiter = waiterOf(words, flags);
  using context = openContext({ creates: true });
  const { store } = context;
  const env = portableEnv(context.env);
  const terms = { ...DEFAULTS, cwd: Deno.cwd(), ...termsOf(flags, env) };
  const argv = await waiterArguments(waiter, withBossOnPath(env, store.home), terms.cwd);
  const name = nameOf(flags);
  const bound = await chooseDestination(sessionKeyOf(flags), { ...context, postTo });

  const watch = addWatch(store, {
    name,
    address: bound.address,
    env,
    addedBy: findCallingWorker(context)?.uid,
    terms: { ...terms, argv, shellCommand: shell },
  });
  await ensureSupervisor(store, context.env);
  noteDestination(bound, postTo);
  if (flags.json) printJson(viewOf(store, watch));
  else print(watch.id);
}

async function chooseDestination(key: string | undefined, caller: Caller): Promise<Bound> {
  if (key !== undefined) return bindKey(key, caller);
  const address = await findCallersConversation(caller);
  if (address) return { address };
  throw new UsageError(
    "Cannot tell where the follow-up should go: this is not a worker, an agent of Avibe's, or for certain one Codex or Claude in tmux",
    `Give --session-key, as one of: ${KEY_FORMS.join(", ")}`,
  );
}

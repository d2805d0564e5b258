// `boss watch update`: changes a watch.

import { UsageError } from "../../base/errors.ts";
import { type Command, defineCommand, Option } from "../../cli/command.ts";
import { bindKey, destinationOf } from "../../messages/address.ts";
import { portableEnv } from "../../sessions/environment.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { withBossOnPath } from "../../system/self.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { updateWatch, type WatchUpdate } from "../../watches/control.ts";
import { findWatch } from "../../watches/find.ts";
import { viewOf } from "../../watches/view.ts";
import { waiterArguments } from "../../watches/waiter.ts";
import { openContext } from "../shared/context.ts";
import { nameOf, noteDestination, sessionKeyOf, termsOf, waiterOf, type WatchFlags, withWatchFlags } from "./flags.ts";

export interface UpdateFlags extends WatchFlags {
  once?: boolean;
  clearName?: boolean;
  clearPrefix?: boolean;
  keepCursor?: boolean;
}

export function command(): Command {
  const command = defineCommand("update", {
    summary: "Change a watch, and keep its id and history",
    details: "What is not given stays as it is, and a new time-out counts from now. A new waiter or --cwd ends the " +
      "running waiter. Its cursor is dropped, unless the command has only gained or lost words at its end.",
    examples: [
      'boss watch update "Watch CI" --prefix "CI finished. Merge nothing." --timeout 0',
      "boss watch update 3f9c -- boss wait pr --pr 151 --settle 20",
    ],
  })
    .usage("<watch> [options] [-- <waiter...>]")
    .argument("<watch>", "its id, the start of its id, or its name")
    .option("--failure-follow-up", "send a follow-up if the waiter fails");
  return withWatchFlags(command)
    .addOption(new Option("--once", "end after the next follow-up").conflicts("forever"))
    .addOption(new Option("--clear-name", "remove its name").conflicts("name"))
    .addOption(new Option("--clear-prefix", "remove its prefix").conflicts(["prefix", "message", "messageFile"]))
    .option("--keep-cursor", "give the new waiter the old one's cursor")
    .action(update);
}

/** The flags, with `--once` and `--clear-prefix` said in the terms of `watch add`. */
export function withOppositesApplied(given: UpdateFlags): UpdateFlags {
  return { ...given, ...given.once && { forever: false }, ...given.clearPrefix && { prefix: "" } };
}

async function update(word: string, words: string[], given: UpdateFlags): Promise<void> {
  const flags = withOppositesApplied(given);
  using context = openContext();
  const { store } = context;
  const watch = findWatch(store, word);
  const env = portableEnv(context.env);
  const terms = termsOf(flags, env);
  const changes: Omit<WatchUpdate, "terms"> = flags.name !== undefined || flags.clearName
    ? { name: nameOf(flags) }
    : {};

  const cwd = terms.cwd ?? watch.terms.cwd;
  if (words.length > 0 || flags.shell !== undefined) {
    terms.argv = await waiterArguments(waiterOf(words, flags), withBossOnPath(env, store.home), cwd);
    terms.shellCommand = flags.shell;
    changes.env = env;
  } else if (terms.cwd) {
    await waiterArguments(watch.terms.shellCommand ?? watch.terms.argv, withBossOnPath(watch.env, store.home), cwd);
  }

  // A chat's address holds the place in it at which to post.
  const isReposted = flags.postTo && destinationOf(watch.address.key).hasThreads;
  const key = sessionKeyOf(flags) ?? (isReposted ? watch.address.key : undefined);
  const bound = key === undefined ? undefined : await bindKey(key, { ...context, postTo: flags.postTo });
  if (bound) [changes.address, terms.postTo] = [bound.address, flags.postTo];
  if (Object.keys({ ...changes, ...terms }).length === 0) {
    throw new UsageError(`Nothing to change in ${watch.id}`, "`boss watch update --help` lists what can be changed");
  }

  const { lostCursor } = await updateWatch(store, watch, { ...changes, terms, keepsCursor: flags.keepCursor });
  const updated = store.watches.get(watch.id)!;
  const isActive = updated.stage === "active";
  if (isActive || store.messages.countOfWatch(watch.id, "pending") > 0) await ensureSupervisor(store, context.env);
  noteDestination(bound ?? { address: watch.address }, flags.postTo);
  if (lostCursor) note("The new waiter starts with no cursor. --keep-cursor would have given it the old one's");
  if (!isActive) note(`The watch is ${updated.stage}: start it with \`boss watch resume ${watch.id}\``);
  if (flags.json) printJson(viewOf(store, updated));
  else print(`Updated ${watch.id}`);
}

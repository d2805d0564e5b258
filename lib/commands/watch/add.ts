// `boss watch add`: stores a new watch.

import { type Env, expandHome } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { unlessMissing } from "../../base/files.ts";
import { resolve } from "../../base/paths.ts";
import { squash, stripControls } from "../../base/text.ts";
import { type Command, defineCommand, InvalidArgumentError, Option } from "../../cli/command.ts";
import { repeatable, seconds, wholeNumber } from "../../cli/values.ts";
import { bindKey, destinationOf, KEY_FORMS } from "../../messages/address.ts";
import { findCallersConversation, findCallingWorker } from "../../messages/caller.ts";
import type { Bound, Caller } from "../../messages/destination.ts";
import { portableEnv } from "../../sessions/environment.ts";
import type { PostTo } from "../../store/address.ts";
import { ensureSupervisor } from "../../supervisor/control.ts";
import { withBossOnPath } from "../../system/self.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { addWatch } from "../../watches/control.ts";
import { viewOf } from "../../watches/view.ts";
import { waiterArguments } from "../../watches/waiter.ts";
import { openContext } from "../shared/context.ts";

const MAX_PREFIX_BYTES = 8 * 1024;
const MAX_NAME_LENGTH = 200;

const DETAILS = `Stores the watch, prints its id and returns at once: end your turn, and do not
poll. Boss runs the waiter in the background, with this directory and
environment. What follows depends on how the waiter ends:

  exit 0        The follow-up is the prefix, a blank line and its stdout.
  exit 124      A follow-up says that it timed out. So it does at --timeout.
  a retry code  It runs again after --retry-delay, and nothing is sent.
  any other     The watch fails. A follow-up gives the code and its stderr.

A watch ends after one follow-up. With --forever it runs the waiter again after
an event or a time-out, which is silent if 124 is a retry code. A waiter that
keeps its place in $BOSS_CURSOR_FILE loses nothing between cycles.

With no --session-key, the follow-up comes back to the worker, Codex or Claude
that runs this command in tmux, once it is between turns. The keys are:

${KEY_FORMS.map((form) => `  ${form}`).join("\n")}`;

interface Flags {
  sessionKey?: string;
  name?: string;
  prefix?: string;
  message?: string;
  messageFile?: string;
  forever?: boolean;
  timeout: number;
  lifetimeTimeout: number;
  retryExitCode?: number[];
  retryDelay: number;
  failureFollowUp: boolean;
  postTo?: PostTo;
  cwd?: string;
  shell?: string;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("add", {
    summary: "Run a blocking command, and send its output into a conversation",
    details: DETAILS,
    examples: [
      'boss watch add --name "Watch CI" --prefix "CI finished. Inspect the result and continue." -- boss wait action --sha HEAD',
      "boss watch add --forever --retry-exit-code 75 --retry-exit-code 124 -- boss wait pr --pr 151",
      "boss watch add --session-key file::events.jsonl --shell 'until [ -e done ]; do sleep 1; done'",
    ],
  })
    .usage("[options] (-- <waiter...> | --shell <command>)")
    .argument("[waiter...]", "the command and its arguments, after --")
    .option("--session-key <key>", "where the follow-up goes")
    .option("--name <name>", "a name to find it by")
    .option("--prefix <text>", "what goes before the output: say what to do next")
    .addOption(new Option("--message <text>", "the same as --prefix").conflicts("prefix"))
    .addOption(new Option("--message-file <path>", "read the prefix from a file").conflicts(["prefix", "message"]))
    .option("--forever", "run the waiter again after each event")
    .option("--timeout <seconds>", "the limit of one cycle; 0 is none", seconds, 21_600)
    .option("--lifetime-timeout <seconds>", "the limit of the whole watch; 0 is none", seconds, 0)
    .option("--retry-exit-code <code>", "a code that means: run again; repeatable (default: 75)", repeatable(exitCode))
    .option("--retry-delay <seconds>", "the pause before it runs again", seconds, 30)
    .option("--no-failure-follow-up", "send nothing if the waiter fails")
    .addOption(new Option("--post-to <where>", "where in a chat to publish").choices(["thread", "channel"]))
    .option("--cwd <directory>", "where the waiter runs")
    .option("--shell <command>", "the waiter, as a line for bash, or for sh if there is no bash")
    .option("--json", "print the watch as JSON")
    .action(add);
}

async function add(words: string[], flags: Flags): Promise<void> {
  const { shell, postTo } = flags;
  if (shell === undefined ? words.length === 0 : words.length > 0 || shell.trim() === "") {
    throw new UsageError("A watch needs one waiter", "Give a command after `--`, or a line with --shell");
  }
  using context = openContext({ creates: true });
  const { store } = context;
  const env = portableEnv(context.env);
  const cwd = resolve(expandHome(flags.cwd ?? ".", env));
  if (!unlessMissing(() => Deno.statSync(cwd))?.isDirectory) throw new UsageError(`${cwd} is not a directory`);
  const argv = await waiterArguments(shell ?? words, withBossOnPath(env, store.home), cwd);
  const [name, prefix] = [nameOf(flags), prefixOf(flags, env)];
  const { address, warning } = await chooseDestination(flags.sessionKey, { ...context, postTo });

  const watch = addWatch(store, {
    name,
    address,
    env,
    addedBy: findCallingWorker(context)?.uid,
    terms: {
      argv,
      shellCommand: shell,
      cwd,
      prefix,
      postTo,
      isForever: flags.forever ?? false,
      timeoutSeconds: flags.timeout,
      lifetimeSeconds: flags.lifetimeTimeout,
      retryCodes: [...new Set(flags.retryExitCode ?? [75])],
      retryDelaySeconds: flags.retryDelay,
      reportsFailure: flags.failureFollowUp,
    },
  });
  await ensureSupervisor(store, context.env);
  if (warning) note(warning);
  if (postTo && !destinationOf(address.key).hasThreads) note(`--post-to has no effect on ${address.key}`);
  if (flags.json) printJson(viewOf(store, watch));
  else print(watch.id);
}

async function chooseDestination(key: string | undefined, caller: Caller): Promise<Bound> {
  if (key !== undefined) return bindKey(key, caller);
  const address = await findCallersConversation(caller);
  if (address) return { address };
  throw new UsageError(
    "Cannot tell where the follow-up should go: this is not a worker, nor for certain one Codex or Claude in tmux",
    `Give --session-key, as one of: ${KEY_FORMS.join(", ")}`,
  );
}

function nameOf(flags: Flags): string | undefined {
  const name = squash(flags.name ?? "");
  if (name.length > MAX_NAME_LENGTH) {
    throw new UsageError(`The name is over ${MAX_NAME_LENGTH} characters`, "Put the detail in --prefix");
  }
  return name || undefined;
}

function prefixOf({ prefix, message, messageFile }: Flags, env: Env): string | undefined {
  const tooLong = new UsageError(
    `The prefix is over ${MAX_PREFIX_BYTES / 1024} KB`,
    "Name a file for the agent to read",
  );
  let text = prefix ?? message ?? "";
  if (messageFile !== undefined) {
    const path = expandHome(messageFile, env);
    const file = unlessMissing(() => Deno.statSync(path));
    if (!file || file.isDirectory) throw new UsageError(`Cannot read the prefix: there is no file ${path}`);
    if (file.size > MAX_PREFIX_BYTES) throw tooLong;
    text = Deno.readTextFileSync(path);
  }
  if (new TextEncoder().encode(text).length > MAX_PREFIX_BYTES) throw tooLong;
  return stripControls(text).trim() || undefined;
}

function exitCode(value: string): number {
  const code = wholeNumber(value);
  if (code < 1 || code > 255) throw new InvalidArgumentError("Expected an exit code from 1 to 255.");
  return code;
}

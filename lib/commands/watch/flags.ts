// The flags that `watch add` and `watch update` share.

import { type Env, expandHome } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { unlessMissing } from "../../base/files.ts";
import { resolve } from "../../base/paths.ts";
import { squash, stripControls } from "../../base/text.ts";
import { type Command, InvalidArgumentError, Option } from "../../cli/command.ts";
import { repeatable, seconds, wholeNumber } from "../../cli/values.ts";
import { destinationOf } from "../../messages/address.ts";
import type { Bound } from "../../messages/destination.ts";
import { SESSION_PREFIX } from "../../messages/destinations/vibe.ts";
import type { PostTo } from "../../store/address.ts";
import type { WatchTerms } from "../../store/watch.ts";
import { note } from "../../terminal/output.ts";

const MAX_PREFIX_BYTES = 8 * 1024;
const MAX_NAME_LENGTH = 200;

export interface WatchFlags {
  sessionKey?: string;
  sessionId?: string;
  name?: string;
  prefix?: string;
  message?: string;
  messageFile?: string;
  forever?: boolean;
  timeout?: number;
  lifetimeTimeout?: number;
  retryExitCode?: number[];
  retryDelay?: number;
  failureFollowUp?: boolean;
  postTo?: PostTo;
  cwd?: string;
  shell?: string;
  json?: boolean;
}

/** Adds the waiter and the flags. `defaults` are only for the help: a flag that is not given stays unset. */
export function withWatchFlags(command: Command, defaults: Partial<WatchTerms> = {}): Command {
  const help = (text: string, value: unknown): string => value === undefined ? text : `${text} (default: ${value})`;
  return command
    .argument("[waiter...]", "the command and its arguments, after --")
    .option("--session-key <key>", "where the follow-up goes")
    .addOption(new Option("--session-id <id>", "the Avibe session that it goes to").conflicts("sessionKey"))
    .option("--name <name>", "a name to find it by")
    .option("--prefix <text>", "what goes before the output: say what to do next")
    .addOption(new Option("--message <text>", "the same as --prefix").conflicts("prefix"))
    .addOption(new Option("--message-file <path>", "read the prefix from a file").conflicts(["prefix", "message"]))
    .option("--forever", "run the waiter again after each event")
    .option("--timeout <seconds>", help("the limit of one cycle; 0 is none", defaults.timeoutSeconds), seconds)
    .option(
      "--lifetime-timeout <seconds>",
      help("the limit of the whole watch; 0 is none", defaults.lifetimeSeconds),
      seconds,
    )
    .option(
      "--retry-exit-code <code>",
      help("a code that means: run again; repeatable", defaults.retryCodes),
      repeatable(exitCode),
    )
    .option("--retry-delay <seconds>", help("the pause before it runs again", defaults.retryDelaySeconds), seconds)
    .option("--no-failure-follow-up", "send nothing if the waiter fails")
    .addOption(new Option("--post-to <where>", "where in a chat to publish").choices(["thread", "channel"]))
    .option("--cwd <directory>", "where the waiter runs")
    .option("--shell <command>", "the waiter, as a line for bash, or for sh if there is no bash")
    .option("--json", "print the watch as JSON");
}

/** The terms that the flags set, but for the waiter. */
export function termsOf(flags: WatchFlags, env: Env): Partial<WatchTerms> {
  const terms: Partial<WatchTerms> = {
    cwd: flags.cwd === undefined ? undefined : directoryOf(flags.cwd, env),
    postTo: flags.postTo,
    isForever: flags.forever,
    timeoutSeconds: flags.timeout,
    lifetimeSeconds: flags.lifetimeTimeout,
    retryCodes: flags.retryExitCode && [...new Set(flags.retryExitCode)],
    retryDelaySeconds: flags.retryDelay,
    reportsFailure: flags.failureFollowUp,
  };
  const hasPrefix = (flags.prefix ?? flags.message ?? flags.messageFile) !== undefined;
  return {
    ...Object.fromEntries(Object.entries(terms).filter(([, value]) => value !== undefined)),
    ...hasPrefix ? { prefix: prefixOf(flags, env) } : {},
  };
}

/** The waiter that was given, as words or as a line for a shell. */
export function waiterOf(words: string[], { shell }: WatchFlags): string[] | string {
  if (shell === undefined ? words.length > 0 : words.length === 0 && shell.trim() !== "") return shell ?? words;
  throw new UsageError("A watch needs one waiter", "Give a command after `--`, or a line with --shell");
}

export function sessionKeyOf({ sessionKey, sessionId }: WatchFlags): string | undefined {
  return sessionId === undefined ? sessionKey : SESSION_PREFIX + sessionId;
}

/** Tells the user what they should know of the destination that they chose. */
export function noteDestination({ address, warning }: Bound, postTo: PostTo | undefined): void {
  if (warning) note(warning);
  if (postTo && !destinationOf(address.key).hasThreads) note(`--post-to has no effect on ${address.key}`);
}

function directoryOf(path: string, env: Env): string {
  const cwd = resolve(expandHome(path, env));
  if (!unlessMissing(() => Deno.statSync(cwd))?.isDirectory) throw new UsageError(`${cwd} is not a directory`);
  return cwd;
}

export function nameOf(flags: WatchFlags): string | undefined {
  const name = squash(flags.name ?? "");
  if (name.length > MAX_NAME_LENGTH) {
    throw new UsageError(`The name is over ${MAX_NAME_LENGTH} characters`, "Put the detail in --prefix");
  }
  return name || undefined;
}

function prefixOf({ prefix, message, messageFile }: WatchFlags, env: Env): string | undefined {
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

// The destination that runs a shell command, with the message on its stdin.

import { poll } from "../../base/async.ts";
import { BossError, UsageError } from "../../base/errors.ts";
import { exists, readEnd, readText, remove, writeAtomically } from "../../base/files.ts";
import { commandsDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { redact } from "../../base/secrets.ts";
import { lastLines, squash, stripControls } from "../../base/text.ts";
import { portableEnv } from "../../sessions/environment.ts";
import { withCurrentSshAgent } from "../../sessions/ssh_agent.ts";
import type { CommandBinding } from "../../store/address.ts";
import type { CommandAttempt } from "../../store/message.ts";
import { detach } from "../../system/detach.ts";
import { endDetached, PROCESS_TAG } from "../../system/end_processes.ts";
import { identify, isStillRunning } from "../../system/processes.ts";
import { checkScript } from "../../system/shell.ts";
import { DELIVERED, type Delivery, type Destination, failed, type Outcome, waiting } from "../destination.ts";

const PREFIX = "command::";
const SHELL = "/bin/sh";

const TIMEOUT_MS = 60_000;
const BRIEF_WAIT_MS = 1000;
/** At the courier's slowest pace, about a day. */
const MAX_TRIES = 300;
/** A command that hangs may have sent the message first, so it gets few. */
const MAX_TRIES_AFTER_TIMEOUT = 3;
/** The shell's codes for a program that is not executable or not found. */
const PERMANENT_CODES = [126, 127];

/**
 * Outlives boss and notes the exit code, so that a crash of boss repeats nothing. Its `$0` is the run's directory.
 * It waits for a line on stdin, which comes once the attempt is in the store.
 */
const WRAPPER = `read -r _ || exit
${SHELL} -c "$1" <"$0/message" >/dev/null
echo $? >"$0/exit"
rm -f "$0/message"`;

/** A command of the user's, which can reach a phone, mail or the desktop. Exit code 0 is the receipt. */
export const commandDestination: Destination = {
  form: `${PREFIX}CMD`,
  pattern: /^command::[^\0]*$/,

  async bind(key, caller) {
    const [script, env, cwd] = [key.slice(PREFIX.length), portableEnv(caller.env), Deno.cwd()];
    if (script.trim() === "") throw new UsageError(`${PREFIX} names no command`, `Try ${PREFIX}mail -s boss ADDRESS`);
    await checkScript(script, { shell: SHELL, env, cwd, role: "command" });
    return { address: { key, binding: { cwd, env } } };
  },

  async deliver(delivery) {
    const { store, message, recordAttempt } = delivery;
    const directory = join(commandsDirectory(store.home), String(message.id));
    const run = message.attempt as CommandAttempt | undefined ?? await start(delivery, directory);
    const end = await poll(() => endOf(run, directory), { timeoutMs: BRIEF_WAIT_MS, intervalMs: 20 });
    if (end === 0) return DELIVERED;
    if (end === undefined) return waiting("the command is still running");

    await endDetached(run.tag, run.wrapper);
    recordAttempt(undefined);
    const { env } = message.address.binding as CommandBinding;
    const stderr = squash(lastLines(redact(readEnd(join(directory, "stderr"), "last", 4000), env), 3), 300);
    return failOrRetry(end, message.tries + 1, stderr);
  },
};

async function start({ store, message, recordAttempt }: Delivery, directory: string): Promise<CommandAttempt> {
  const { cwd, env } = message.address.binding as CommandBinding;
  remove(directory);
  writeAtomically(join(directory, "message"), asStdin(message.text));
  const tag = crypto.randomUUID();
  const wrapper = detach([SHELL, "-c", WRAPPER, directory, message.destination.slice(PREFIX.length)], {
    env: {
      ...withCurrentSshAgent(store, env),
      BOSS_MESSAGE_ID: `${message.id}`,
      BOSS_MESSAGE_KIND: message.kind,
      [PROCESS_TAG]: tag,
    },
    // The caller's directory may have been a worktree, which has since been cleaned.
    cwd: [cwd, env.HOME].find((path) => path && exists(path)) ?? "/",
    log: join(directory, "stderr"),
    stdin: "piped",
  });
  const gate = wrapper.stdin.getWriter();
  try {
    const run = { tag, wrapper: identify(wrapper.pid), at: Date.now() };
    recordAttempt(run);
    await gate.write(new TextEncoder().encode("\n"));
    return run;
  } finally {
    await gate.close();
  }
}

/** Some versions of `mail` obey a line that starts with `~`, even from a pipe, and `~!` runs a command. */
function asStdin(text: string): string {
  return `${stripControls(text).replace(/^~/gm, " ~").trimEnd()}\n`;
}

/** The command's exit code, or why there is none. */
type End = number | "killed" | "timed-out";

function endOf({ wrapper, at }: CommandAttempt, directory: string): End | undefined {
  // In this order, a wrapper that notes the code and exits between the two reads is not taken for killed.
  const isGone = isStillRunning(wrapper) === false;
  const noted = readText(join(directory, "exit"));
  if (noted?.endsWith("\n")) return Number(noted);
  if (isGone) return "killed";
  return Math.abs(Date.now() - at) > TIMEOUT_MS ? "timed-out" : undefined;
}

/** A fault that may pass throws, and the courier tries again. */
function failOrRetry(end: End, tries: number, stderr: string): Outcome {
  const what = { "killed": "was killed", "timed-out": `did not finish in ${TIMEOUT_MS / 1000} s` }[end as string];
  const reason = [`the command ${what ?? `exited with code ${end}`}`, stderr].filter(Boolean).join(": ");
  if (typeof end === "number" && PERMANENT_CODES.includes(end)) return failed(reason);
  if (tries < (end === "timed-out" ? MAX_TRIES_AFTER_TIMEOUT : MAX_TRIES)) throw new BossError(reason);
  return failed(`gave up after ${tries} tries: ${reason}`);
}

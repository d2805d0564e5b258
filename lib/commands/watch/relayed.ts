// `boss watch` inside a worker on another host. It keeps no store, and asks the boss that runs the worker.

import { type Env } from "../../base/env.ts";
import { BossError, UsageError } from "../../base/errors.ts";
import { exists } from "../../base/files.ts";
import { workerDirectory } from "../../base/home.ts";
import { basename } from "../../base/paths.ts";
import { lastLines } from "../../base/text.ts";
import type { Command } from "../../cli/command.ts";
import { splitWords } from "../../config/words.ts";
import { currentBranch } from "../../git/branch_state.ts";
import { resolveCommit } from "../../git/git.ts";
import { ask } from "../../hosts/remote/requests.ts";
import { portableEnv } from "../../sessions/environment.ts";
import type { WatchTerms } from "../../store/watch.ts";
import { PROCESS_TAG } from "../../system/end_processes.ts";
import { withBossOnPath } from "../../system/self.ts";
import { note, print, printJson } from "../../terminal/output.ts";
import { newWatchId } from "../../watches/control.ts";
import { keepEnvironment } from "../../watches/host_waiters.ts";
import { waiterArguments } from "../../watches/waiter.ts";
import type { WatchAnswer, WatchRequest } from "../../workers/follow/relay.ts";
import { DEFAULTS } from "./add.ts";
import { nameOf, sessionKeyOf, termsOf, waiterOf, type WatchFlags } from "./flags.ts";
import { printWatches } from "./list.ts";
import { printWatch } from "./show.ts";
import { type UpdateFlags, withOppositesApplied } from "./update.ts";

type Answer = Exclude<WatchAnswer, { error: string }>;

/** The supervisor looks at a working agent every second, and at an idle one every half minute at most. */
const ANSWER_MS = { add: 5000, other: 40_000 };
const DONE = { pause: "Paused", resume: "Resumed", remove: "Removed" };

/** Gives the subcommands of `boss watch` other actions, with the same flags. */
export function relay(watch: Command, env: Env): void {
  const verb = (name: string): Command => watch.commands.find((command) => command.name() === name)!;
  verb("add").action((words: string[], flags: WatchFlags) => add(words, flags, env));
  verb("update").action((word: string, words: string[], flags: UpdateFlags) => update(word, words, flags, env));
  verb("list").action(async (flags: WatchFlags) => printWatches((await insist({ verb: "list" }, env)).views, flags));
  verb("show").action(async (word: string, flags: WatchFlags) => {
    const { views, followUps } = await insist({ verb: "show", word }, env);
    printWatch(views[0]!, followUps!, flags);
  });
  verb("logs").action(async (word: string, { lines = Infinity }: { lines?: number }) => {
    const log = lastLines((await insist({ verb: "logs", word }, env)).log!, lines);
    if (log) print(log);
    else note("Its waiter has written nothing to stderr");
  });
  for (const name of ["pause", "resume", "remove"] as const) {
    verb(name).action(async (word: string, flags: WatchFlags) =>
      printOutcome(await insist({ verb: name, word }, env), DONE[name], flags)
    );
  }
}

async function add(words: string[], flags: WatchFlags, own: Env): Promise<void> {
  checkDestination(flags, own);
  const [env, home, uid] = [portableEnv(own), own.BOSS_HOME!, uidOf(own)];
  const waiter = waiterOf(words, flags);
  const given = { ...DEFAULTS, cwd: Deno.cwd(), ...termsOf(flags, env) };
  const argv = await waiterArguments(waiter, withBossOnPath(env, home), given.cwd);
  const terms = { ...given, argv, shellCommand: flags.shell };
  const id = newWatchId();
  keepEnvironment(home, uid, id, env);
  const answer = await send(
    { verb: "add", word: id, name: nameOf(flags), terms, wait: await gitHubWaitOf(terms, env) },
    own,
  );
  if (!answer) {
    note("The supervisor has not answered yet. The watch is kept, and starts when that next reaches this host");
  }
  if (flags.json) printJson(answer?.views[0] ?? { id, state: "pending" });
  else print(id);
}

async function update(word: string, words: string[], given: UpdateFlags, env: Env): Promise<void> {
  const flags = withOppositesApplied(given);
  checkDestination(flags, env);
  if (words.length > 0 || flags.shell !== undefined || flags.cwd !== undefined) {
    throw new UsageError("Cannot change the waiter of a watch on a host", "Remove the watch, and add another");
  }
  const name = flags.name !== undefined || flags.clearName ? nameOf(flags) ?? "" : undefined;
  const terms = termsOf(flags, env);
  if ("prefix" in terms) terms.prefix ??= "";
  printOutcome(await insist({ verb: "update", word, name, terms }, env), "Updated", flags);
}

function printOutcome({ views: [view] }: Answer, done: string, { json }: WatchFlags): void {
  if (json) printJson(view);
  else print(`${done} ${view!.id}`);
}

function checkDestination(flags: WatchFlags, { BOSS_WORKER }: Env): void {
  const key = sessionKeyOf(flags);
  if (key === undefined || key === `boss::worker::${BOSS_WORKER}`) return;
  throw new UsageError("A worker on another host can add watches only for itself", "Leave out --session-key");
}

/** The arguments of `boss wait`, if that is all that the waiter is. `HEAD` would mean another commit elsewhere. */
async function gitHubWaitOf(terms: WatchTerms, env: Env): Promise<string[] | undefined> {
  const { shellCommand: line, cwd: dir, isForever } = terms;
  if (line !== undefined && /[$`;&|<>(){}*?~#\\\n]/.test(line)) return undefined;
  const words = line === undefined ? terms.argv : splitWords(line);
  const script = words.findIndex((word) => /^wait_\w+\.ts$/.test(basename(word)));
  const isBoss = basename(words[0]!) === "boss" && words[1] === "wait";
  const isScript = script === 0 || script > 0 && basename(words[0]!) === "deno";
  if (!isBoss && !isScript) return undefined;
  const args = isBoss ? words.slice(2) : [basename(words[script]!).slice(5, -3), ...words.slice(script + 1)];
  return await Promise.all(args.map(async (word, index) => {
    const [, flag = "", ref] = word.match(/^(--sha=)?((HEAD|@)([~^]\d*)*)$/) ?? [];
    if (!ref || !flag && args[index - 1] !== "--sha") return word;
    const branch = isForever && /^(HEAD|@)$/.test(ref) ? await currentBranch({ dir, env }) : undefined;
    return flag + (branch ?? await resolveCommit({ dir, env }, ref) ?? ref);
  }));
}

async function insist(request: WatchRequest, env: Env): Promise<Answer> {
  const answer = await send(request, env);
  if (answer) return answer;
  throw new BossError("The supervisor that runs this worker does not answer", {
    hint: "Try again once its link is back",
  });
}

async function send(request: WatchRequest, env: Env): Promise<Answer | undefined> {
  const stays = request.verb === "add";
  const options = { stays, timeoutMs: stays ? ANSWER_MS.add : ANSWER_MS.other };
  const answer = await ask(workerDirectory(env.BOSS_HOME!, uidOf(env)), request, options) as WatchAnswer | undefined;
  if (answer && "error" in answer) throw new BossError(answer.error, { hint: answer.hint });
  return answer;
}

function uidOf(env: Env): string {
  const uid = env[PROCESS_TAG];
  if (uid && exists(workerDirectory(env.BOSS_HOME!, uid))) return uid;
  throw new UsageError("On another machine's host, only a worker can use `boss watch`");
}

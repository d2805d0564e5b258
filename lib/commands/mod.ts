// The list of commands, and the entry to them.

import { UsageError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { hostMarker } from "../base/home.ts";
import { VERSION } from "../base/version.ts";
import type { Command } from "../cli/command.ts";

type Loader = () => Promise<{ command(): Command }>;

/** Every command, under its heading in the help. Only the one that is asked for is loaded. */
const GROUPS: Readonly<Record<string, Record<string, Loader>>> = {
  "Start workers": {
    review: () => import("./review.ts"),
    run: () => import("./run.ts"),
    new: () => import("./new.ts"),
    adopt: () => import("./adopt.ts"),
  },
  "Inspect workers": {
    status: () => import("./status.ts"),
    ls: () => import("./ls.ts"),
    report: () => import("./report.ts"),
    log: () => import("./log.ts"),
    peek: () => import("./peek.ts"),
    get: () => import("./get.ts"),
  },
  "Steer workers": {
    jump: () => import("./jump.ts"),
    send: () => import("./send.ts"),
    prod: () => import("./prod.ts"),
    refresh: () => import("./refresh.ts"),
    set: () => import("./set.ts"),
  },
  "Stop and restart": {
    pause: () => import("./pause.ts"),
    unpause: () => import("./unpause.ts"),
    kill: () => import("./kill.ts"),
    resume: () => import("./resume.ts"),
    retry: () => import("./retry.ts"),
    clean: () => import("./clean.ts"),
  },
  "Wait for events": {
    watch: () => import("./watch.ts"),
    wait: () => import("./wait.ts"),
  },
  "Set up": {
    supervisor: () => import("./supervisor.ts"),
    config: () => import("./config.ts"),
    doctor: () => import("./doctor.ts"),
    skill: () => import("./skill.ts"),
    completion: () => import("./completion.ts"),
  },
};

/** What to use for each verb of tp's that boss lacks. */
const TP_VERBS = new Map([
  ["reap", "`boss clean` removes the workers that are done or merged, and `--clean` does so as each finishes"],
  [
    "trace",
    "`boss log NAME` has a worker's history, `boss status NAME` its last words, and `boss peek NAME` its screen",
  ],
  [
    "wt",
    "`boss status --all` lists the worktrees' workers, `boss resume NAME` brings one back, and `boss clean NAME` removes it",
  ],
  ["install-hooks", "No hooks are needed: the supervisor follows each branch by itself. See `boss status`"],
]);

const COMMANDS = Object.entries(GROUPS)
  .flatMap(([group, loaders]) => Object.entries(loaders).map(([name, load]) => ({ group, name, load })));

/** Runs one command line. With none, it prints the help. */
export async function runBoss(args: string[]): Promise<void> {
  const home = Deno.env.get("BOSS_HOME");
  const isOnHost = home?.endsWith("/boss-host") && exists(hostMarker(home));
  const shortcut = !isOnHost && shortcutFor(args);
  if (shortcut) return await shortcut();
  // Boss starts itself in these two ways to reach another machine.
  if (args[0] === "--link-host") return (await import("../hosts/remote/link.ts")).runLink(args[1]!, args[2]!);
  if (args[0] === "--serve-host") return (await import("./host_side.ts")).serve(args.slice(1));
  // The parser's own `help` would go only one command deep.
  const words = args.length === 0 || args[0] === "help" ? [...args.slice(1), "--help"] : args;
  const instead = TP_VERBS.get(words[0]!);
  if (instead) throw new UsageError(`${words[0]} is a command of tp's, and not of boss's`, instead);
  const boss = await parserFor(words);
  if (isOnHost) await (await import("./host_side.ts")).adaptToHost(boss, Deno.env.toObject());
  await boss.parseAsync(words, { from: "user" });
}

/** People and status bars run these all the time, so they do without loading the parser. */
function shortcutFor([verb, word, ...rest]: string[]): (() => Promise<void>) | undefined {
  if (rest.length > 0) return undefined;
  if (verb === "ls" && word === "--json") return async () => (await import("./shared/listing.ts")).list({ json: true });
  if (verb === "status" && word === undefined) {
    return async () => (await import("./status/print.ts")).printStatus([], {});
  }
  if (verb === "peek" && word?.match(/^\w/)) return async () => (await import("./shared/screen.ts")).printScreen(word);
}

/** A parser for these arguments: with only the command that they name, or else with all. */
export async function parserFor([first = ""]: string[]): Promise<Command> {
  const named = COMMANDS.filter(({ name }) => name === first);
  const wanted = named.length > 0 || first === "--version" ? named : COMMANDS;
  const [{ defineCommand }, ...commands] = await Promise.all([
    import("../cli/command.ts"),
    ...wanted.map(async ({ group, load }) => (await load()).command().helpGroup(`${group}:`)),
  ]);
  const boss = defineCommand("boss", {
    summary: "Run Codex and Claude Code workers in tmux, follow their pull requests to approval, and run watches",
    examples: ["boss review human SDHA", "boss status", "boss help review"],
  }).version(VERSION).enablePositionalOptions();
  for (const command of commands) boss.addCommand(command);
  boss.commandsGroup("Set up:").helpCommand(true);
  return boss;
}

import { VERSION } from "../base/version.ts";
import type { Command } from "../cli/command.ts";

/** Every command, in the order of the help. Only the one that is asked for is loaded. */
const COMMANDS: Readonly<Record<string, () => Promise<{ command(): Command }>>> = {
  review: () => import("./review.ts"),
  new: () => import("./new.ts"),
  status: () => import("./status.ts"),
  ls: () => import("./ls.ts"),
  log: () => import("./log.ts"),
  peek: () => import("./peek.ts"),
  jump: () => import("./jump.ts"),
  send: () => import("./send.ts"),
  prod: () => import("./prod.ts"),
  refresh: () => import("./refresh.ts"),
  set: () => import("./set.ts"),
  get: () => import("./get.ts"),
  pause: () => import("./pause.ts"),
  unpause: () => import("./unpause.ts"),
  kill: () => import("./kill.ts"),
  resume: () => import("./resume.ts"),
  clean: () => import("./clean.ts"),
  watch: () => import("./watch.ts"),
  wait: () => import("./wait.ts"),
  supervisor: () => import("./supervisor.ts"),
  config: () => import("./config.ts"),
  doctor: () => import("./doctor.ts"),
  skill: () => import("./skill.ts"),
  completion: () => import("./completion.ts"),
};

/** Runs one command line. With none, it prints the help. */
export async function runBoss(args: string[]): Promise<void> {
  // Status bars run this one every few seconds, and loading the parser would take longer than the rest of it.
  if (args.join("\0") === "ls\0--json") return (await import("./shared/listing.ts")).list({ json: true });
  // The parser's own `help` would go only one command deep.
  const words = args.length === 0 || args[0] === "help" ? [...args.slice(1), "--help"] : args;
  await (await parserFor(words)).parseAsync(words, { from: "user" });
}

/** A parser for these arguments: with only the command that they name, or else with all. */
export async function parserFor([first = ""]: string[]): Promise<Command> {
  const names = first === "--version" ? [] : Object.hasOwn(COMMANDS, first) ? [first] : Object.keys(COMMANDS);
  const [{ defineCommand }, ...modules] = await Promise.all([
    import("../cli/command.ts"),
    ...names.map((name) => COMMANDS[name]!()),
  ]);
  const boss = defineCommand("boss", {
    summary: "Run Codex and Claude Code workers in tmux, follow their pull requests to approval, and run watches",
    examples: ["boss review human SDHA", "boss status", "boss help review"],
  }).version(VERSION).enablePositionalOptions();
  for (const { command } of modules) boss.addCommand(command());
  return boss;
}

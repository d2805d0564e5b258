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
  wait: () => import("./wait.ts"),
  supervisor: () => import("./supervisor.ts"),
  config: () => import("./config.ts"),
};

/** Runs one command line. */
export async function runBoss(args: string[]): Promise<void> {
  const [name = ""] = args;
  const boss = await program(Object.hasOwn(COMMANDS, name) ? [name] : undefined);
  await boss.parseAsync(args, { from: "user" });
}

/** The parser, with the commands named or else all of them. */
export async function program(names = Object.keys(COMMANDS)): Promise<Command> {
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

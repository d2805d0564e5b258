// Works out what may end a partly typed command line.

import type { Env } from "../../base/env.ts";
import { type Argument, type Command, findSubcommand, type Option } from "../../cli/command.ts";
import { parserFor } from "../mod.ts";
import { type Candidate, NAMES } from "./names.ts";

/** An argument, or a flag's value, with one of these placeholders is a file's name. */
const FILE = /^(file|path|directory|repo|waiter)$/;

/** Where a command line has got to. */
interface Position {
  command: Command;
  operands: string[];
  /** The flag whose value comes next. */
  flag?: Option;
  /** After `--`, nothing is a flag. */
  isLiteral: boolean;
}

/** What may stand for the last word of a command line. It all follows from the commands' own declarations. */
export async function complete(line: string, env: Env): Promise<Candidate[] | "files"> {
  const words = splitLine(line).slice(1);
  const last = words.pop() ?? "";
  const [, flag, value = last] = last.match(/^(--[^=]+)=(.*)$/s) ?? [];
  const position = walk(await parserFor(words), flag ? [...words, flag] : words);
  const found = await candidatesAt(position, value, env);
  return found === "files" ? found : found.filter(({ word }) => word.startsWith(value));
}

/** Splits as a shell would, except that the last word may be empty, or have its quote still open. */
function splitLine(line: string): string[] {
  const piece = /\\(.?)|'([^']*)'?|"((?:\\.|[^"])*)"?/gs;
  const words = Array.from(line.matchAll(new RegExp(`(?:${piece.source}|\\S)+`, "gs")));
  const last = words.at(-1);
  const unquote = ([word]: RegExpExecArray): string => word.replace(piece, "$1$2$3");
  return [...words.map(unquote), ...last && last.index + last[0].length === line.length ? [] : [""]];
}

function walk(root: Command, words: string[]): Position {
  const position: Position = { command: root, operands: [], isLiteral: false };
  for (const word of words) {
    const { command, operands, flag, isLiteral } = position;
    const next = operands.length === 0 && findSubcommand(command, word);
    if (flag) position.flag = undefined;
    else if (isLiteral) operands.push(word);
    else if (word === "--") position.isLiteral = true;
    else if (/^-./.test(word)) {
      position.flag = command.options.find((o) => o.required && [o.long, o.short].includes(word));
    } else if (next) position.command = next;
    // `help` takes the same words as the command that it is under.
    else if (word !== "help" || command.commands.length === 0) operands.push(word);
  }
  return position;
}

async function candidatesAt(position: Position, start: string, env: Env): Promise<Candidate[] | "files"> {
  const { command, operands, flag, isLiteral } = position;
  const help = command.createHelp();
  if (flag) return valuesOf(flag, flag.flags.match(/<(\w+)/)?.[1] ?? "", env);
  if (start.startsWith("-") && !isLiteral) {
    return help.visibleOptions(command).flatMap(({ long, description }) =>
      long ? { word: long, meaning: description } : []
    );
  }
  const verbs = operands.length > 0 ? [] : help.visibleCommands(command);
  if (verbs.length > 0) return verbs.map((verb) => ({ word: verb.name(), meaning: help.subcommandDescription(verb) }));
  const argument = command.registeredArguments.find(({ variadic }, index) => variadic || index === operands.length);
  const found = argument ? await valuesOf(argument, argument.name(), env) : [];
  return found === "files" ? found : found.filter(({ word }) => !operands.includes(word));
}

async function valuesOf(slot: Argument | Option, placeholder: string, env: Env): Promise<Candidate[] | "files"> {
  if (slot.argChoices) return slot.argChoices.map((word) => ({ word }));
  return await NAMES.get(slot.name())?.(env) ?? (FILE.test(placeholder) ? "files" : []);
}

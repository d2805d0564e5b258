// Declares commands, on top of commander.

import { type Argument, Command, InvalidArgumentError, Option } from "npm:commander@15.1.0";
import { printable, writeRaw } from "../terminal/output.ts";

export { type Argument, Command, InvalidArgumentError, Option };

export interface CommandHelp {
  /** One line, for the list of commands. */
  summary: string;
  /** What a user must know that the flags do not say. */
  details?: string;
  /** Whole command lines. A test parses each of them. */
  examples: [string, ...string[]];
}

/** Starts the one declaration of a command that serves parsing, help and completion. */
export function defineCommand(name: string, { summary, details, examples }: CommandHelp): Command {
  return new TypoAwareCommand(name)
    .summary(summary)
    .description(details ? `${summary}\n\n${details}` : summary)
    .addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`)
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({
      writeOut: (text) => writeRaw(Deno.stdout, text),
      // An error message repeats the word that it is about, which could be a token, or hold an escape sequence.
      writeErr: (text) => writeRaw(Deno.stderr, printable(text)),
    })
    .exitOverride();
}

/** The subcommand with this name or alias. */
export function findSubcommand({ commands }: Command, word: string): Command | undefined {
  return commands.find((command) => command.name() === word || command.aliases().includes(word));
}

/** Commander suggests a near match for an unknown word, but only if it has found nothing else to say first. */
class TypoAwareCommand extends Command {
  // Commander has these, and leaves them out of its types.
  declare unknownOption: (flag: string) => never;
  declare unknownCommand: () => never;

  #unknown: string[] = [];

  override parseOptions(args: string[]): ReturnType<Command["parseOptions"]> {
    const parsed = super.parseOptions(args);
    const [verb = "help"] = parsed.operands;
    if (this.commands.length > 0 && verb !== "help" && !findSubcommand(this, verb)) {
      this.args = [verb];
      this.unknownCommand();
    }
    this.#unknown = parsed.unknown;
    return parsed;
  }

  override error(message: string, options?: { code?: string }): never {
    const [flag] = this.#unknown;
    if (options?.code === "commander.missingMandatoryOptionValue" && flag) this.unknownOption(flag);
    const errorText = message.replace(/^error: /, "boss: ").replace(/\n\((Did you mean .*)\)$/, "\n  $1");
    return super.error(`${errorText}\n  See \`${pathOf(this)} --help\``, options);
  }
}

function pathOf(command: Command): string {
  return command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
}

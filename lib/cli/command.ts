import { Command, InvalidArgumentError, Option } from "npm:commander@15.1.0";

export { Command, InvalidArgumentError, Option };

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
  return new Command(name)
    .summary(summary)
    .description(details ? `${summary}\n\n${details}` : summary)
    .addHelpText("after", `\nExamples:\n${examples.map((example) => `  ${example}`).join("\n")}`)
    .exitOverride();
}

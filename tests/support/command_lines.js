import { splitWords } from "../../lib/config/words.ts";
import { parserFor } from "../../lib/commands/mod.ts";

const FENCED = /^ *```(\w*)\n(.*?)^ *```/gms;
const SHELL = ["", "sh", "bash", "shell", "console"];
/** `boss`, or one of the ways to run it without installing it, where a command can begin. */
const START = /(?:^ *(?:\$ )?|\$\(|(?:[|;&]| --) +)(?:[A-Z_]+=\S* +)*(?:boss|deno run (?:-\S+ )*\S*boss\.ts)(?= |$)/gm;
/** The words of one command: up to a comment, an operator, or a line end that is not escaped. */
const WORDS = /^(?:'[^']*'|"(?:\\.|[^"])*"|\\.|\$\([^)]*\)|(?! #| \d>)[^\n|;&<>)])*/s;
/** Marks a synopsis, which is not meant to be typed as it stands. */
const SYNOPSIS = /…|\.\.\.|\[|\w\|\w|<\w+>/;

/** The arguments of each boss command in a shell script, one that is another's waiter included. */
export function commandsInScript(script) {
  const joined = script.replace(/\\\n/g, " ");
  return Array.from(joined.matchAll(START), (start) => joined.slice(start.index + start[0].length))
    .filter((rest) => !SYNOPSIS.test(rest.split("\n")[0].replace(/"[^"]*"|'[^']*'| #.*/g, "")))
    .map((rest) => splitWords(rest.match(WORDS)[0]));
}

/** The boss commands of a Markdown page, as `{args, isWhole}`. Prose may name a command without what it requires. */
export function commandsInPage(page) {
  const blocks = Array.from(page.matchAll(FENCED)).filter(([, language]) => SHELL.includes(language));
  const spans = Array.from(
    page.replace(FENCED, "").matchAll(/`([^`\n]+)`/g),
    ([, span]) => span.replaceAll("\\|", "|"),
  );
  return [
    ...blocks.flatMap(([, , script]) => commandsInScript(script)).map((args) => ({ args, isWhole: true })),
    ...spans.flatMap(commandsInScript).map((args) => ({ args, isWhole: false })),
  ];
}

/** A command and all that are under it. */
export function commandsUnder(command) {
  return [command, ...command.commands.flatMap(commandsUnder)];
}

/** What a command's `--help` prints. */
export function helpOf(command) {
  let help = "";
  command.configureOutput({ writeOut: (text) => help += text }).outputHelp();
  return help;
}

/** Gives a command line to the real parser, and runs nothing. Gives its complaint as `{code, message}`, if it has one. */
export async function complaintAbout(args) {
  const boss = await parserFor(args);
  const accepted = { exitCode: 0 };
  for (const command of commandsUnder(boss)) command.configureOutput({ writeOut() {}, writeErr() {} });
  boss.hook("preAction", () => Promise.reject(accepted));
  const outcome = await boss.parseAsync(args, { from: "user" }).catch((error) => error);
  return outcome.exitCode === 0 ? undefined : outcome;
}

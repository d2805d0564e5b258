// `boss completion`: shell completion.

import { type Command, defineCommand } from "../cli/command.ts";
import { print } from "../terminal/output.ts";
import { SHELLS } from "./completion/shells.ts";

export function command(): Command {
  const completion = defineCommand("completion", {
    summary: "Print the script that has a shell complete commands, flags, and the names of workers and watches",
    examples: ["boss completion bash", "boss completion zsh", "boss completion fish"],
  });
  for (const [name, { script, setup }] of Object.entries(SHELLS)) {
    const help = { summary: `Print the script for ${name}`, details: setup };
    completion.addCommand(
      defineCommand(name, { ...help, examples: [`boss completion ${name}`] }).action(() => print(script)),
    );
  }
  const candidates = defineCommand("candidates", {
    summary: "Print what may end the last word of a command line, for the scripts",
    examples: ['boss completion candidates -- "boss sta"'],
  }).argument("<line>").action(printCandidates);
  return completion.addCommand(candidates, { hidden: true });
}

async function printCandidates(line: string): Promise<void> {
  const { complete } = await import("./completion/complete.ts");
  const found = await complete(line, Deno.env.toObject());
  if (found === "files") print(":files");
  else if (found.length > 0) print(found.map(({ word, meaning = "" }) => `${word}\t${meaning}`).join("\n"));
}

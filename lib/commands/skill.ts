// `boss skill`: installs the skills that teach agents to use boss.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { findTopLevel } from "../git/git.ts";
import { findProgram } from "../system/programs.ts";
import { note, print } from "../terminal/output.ts";
import { findClashes, installSkills } from "./skill/install.ts";

export function command(): Command {
  return defineCommand("skill", {
    summary: "Teach Claude Code and Codex to use boss",
    examples: ["boss skill install", "boss skill install --user"],
  }).addCommand(
    defineCommand("install", {
      summary: "Write the skills `boss` and `boss-watch` where Claude Code and Codex find them",
      details: "Run it again after an upgrade. It replaces a skill that it wrote, but not one that has been edited.",
      examples: ["boss skill install", "boss skill install --user"],
    })
      .option("--user", "in your home directory, for every repository (default: in this repository)")
      .option("--force", "also replace a skill that has been edited, or another of the same name, such as tp's")
      .action(install),
  );
}

async function install({ user, force }: { user?: boolean; force?: boolean }): Promise<void> {
  const env = Deno.env.toObject();
  const top = findProgram("git", env) || !user ? await findTopLevel({ dir: Deno.cwd(), env }) : undefined;
  if (!user && !top) {
    throw new UsageError(`${Deno.cwd()} is not in a git repository`, "Go to one, or give --user");
  }
  for (const { path, isChanged } of installSkills({ root: top, user, force }, env)) {
    print(isChanged ? `Wrote ${path}` : `${path} is up to date`);
  }
  for (const { problem, cure } of findClashes(top, env)) note(`boss: ${problem}\n  ${cure}`);
}

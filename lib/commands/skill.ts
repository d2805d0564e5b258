// `boss skill`: installs the skills that teach agents to use boss.

import { UsageError } from "../base/errors.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { findTopLevel } from "../git/git.ts";
import { print } from "../terminal/output.ts";
import { installSkills, projectDirectories, userDirectories } from "./skill/install.ts";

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
      .option("--force", "also replace a skill that has been edited")
      .action(install),
  );
}

async function install({ user, force }: { user?: boolean; force?: boolean }): Promise<void> {
  const env = Deno.env.toObject();
  const top = user ? undefined : await findTopLevel({ dir: Deno.cwd(), env });
  if (!user && !top) {
    throw new UsageError(`${Deno.cwd()} is not in a git repository`, "Go to one, or give --user");
  }
  const directories = top ? projectDirectories(top) : userDirectories(env);
  for (const { path, isChanged } of installSkills(directories, { force })) {
    print(isChanged ? `Wrote ${path}` : `${path} is up to date`);
  }
}

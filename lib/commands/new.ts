// `boss new`: starts one worker with a prompt.

import { type Command, defineCommand } from "../cli/command.ts";
import { checkWorkerName } from "../tasks/names.ts";
import { newSpec } from "../workers/dispatch/request.ts";
import { runDispatch } from "./shared/dispatch.ts";
import { type DispatchFlags, issueNumber, withDispatchFlags } from "./shared/dispatch_flags.ts";
import { textForAgent } from "./shared/text.ts";

interface Flags extends DispatchFlags {
  prompt: string;
  issue?: number;
  desc?: string;
  branch?: string;
}

export function command(): Command {
  const create = defineCommand("new", {
    summary: "Start one worker, with a prompt",
    details: "It gets a branch, a worktree and a tmux session. If it opens a pull request, boss follows that.",
    examples: [
      'boss new tidy-docs --prompt "Fix the broken links in docs/, then open a pull request"',
      'boss new parser --issue 42 --profile claude --prompt "Fix issue 42"',
    ],
  })
    .argument("<name>", "up to 19 lower-case letters, digits and hyphens")
    .requiredOption("--prompt <text>", "what to do; - reads stdin")
    .option("--issue <number>", "its issue, whose title becomes the description", issueNumber)
    .option("-d, --desc <text>", "a description")
    .option("--branch <branch>", "the branch to make (default: feat/NAME, or fix/N-NAME with --issue)");
  return withDispatchFlags(create).action(async (name: string, flags: Flags) => {
    checkWorkerName(name);
    const { issue, branch, desc: description } = flags;
    const work = { name, issue, branch, description, prompt: await textForAgent(flags.prompt, "prompt") };
    await runDispatch(flags, ({ settings }) => ({ specs: [newSpec(work, settings)], issues: "none" }));
  });
}

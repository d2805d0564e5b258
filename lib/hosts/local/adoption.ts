// Lets an adopted worker use the branch and the worktree that its pull request already has, and keeps them the user's.

import { KNOWN_AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { exists, readText, writeAtomically } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { isAncestor } from "../../git/branch_state.ts";
import { CHECKOUT_NOTE, resolveCommit } from "../../git/git.ts";
import { gitDirectoryOf, worktreeOfBranch } from "../../git/worktree.ts";
import { listProcesses, workingDirectories } from "../../system/processes.ts";
import type { LocalWorker } from "./local_worker.ts";

/** What of a worker boss has made, and so may remove. */
export interface Made {
  worktree: boolean;
  branch: boolean;
}

/** For an adopted worker it takes a note to show that, so a note that is lost costs the user nothing. */
export function madeFor(worker: LocalWorker): Made {
  const note = worker.isAdopted ? readText(notePath(worker)) ?? "" : "worktree branch";
  return { worktree: note.includes("worktree"), branch: note.includes("branch") };
}

/** Call it before making them, and with nothing once they are gone. */
export function noteMade(worker: LocalWorker, made: Partial<Made>): void {
  const words = Object.entries(made).flatMap(([word, isMade]) => isMade ? word : []);
  if (worker.isAdopted) writeAtomically(notePath(worker), words.join(" "));
}

/** The worktree that has the branch of a pull request, whose head is `worker.base`. It throws if an agent could not work there. */
export async function findAdoptable(worker: LocalWorker): Promise<string | undefined> {
  const { repo, env, branch, base } = worker;
  const checkout = { dir: repo, env };
  const tip = await resolveCommit(checkout, `refs/heads/${branch}`);
  if (!tip) return undefined;
  if (!await isAncestor(checkout, tip, base!) && !await isAncestor(checkout, base!, tip)) {
    throw new BossError(`Your branch ${branch} and the pull request each have commits that the other lacks`, {
      hint: "Merge them, or rename your branch",
    });
  }
  const dir = await worktreeOfBranch(checkout, branch);
  if (dir === undefined) return undefined;
  const own = gitDirectoryOf(dir);
  if (!exists(dir)) {
    throw new BossError(`${branch} is checked out in ${dir}, which is gone`, { hint: "Run `git worktree prune`" });
  }
  if (!own || dir === repo) {
    throw new BossError(`${branch} is checked out in ${dir}, where no agent is to work`, {
      hint: "Switch to another branch there",
    });
  }
  if (exists(join(own, CHECKOUT_NOTE))) {
    throw new BossError(`${branch} is checked out in ${dir}, which is another worker's`, {
      hint: "Clean that one first",
    });
  }
  if (await hasAgent(dir, env)) {
    throw new BossError(`An agent is running in ${dir}, the worktree of ${branch}`, {
      hint: "End it first, as with `tp kill NAME`. Its worktree stays, and boss carries on in it",
    });
  }
  return dir;
}

async function hasAgent(dir: string, env: Env): Promise<boolean> {
  const pids = [];
  for (const process of await listProcesses()) {
    for (const agent of KNOWN_AGENTS) if (await agent.isProcess(process, env)) pids.push(process.pid);
  }
  const directories = await workingDirectories(pids);
  return directories.values().some((cwd) => `${cwd}/`.startsWith(`${dir}/`));
}

function notePath({ files }: LocalWorker): string {
  return join(files, "made");
}

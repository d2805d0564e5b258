// Makes a worker's branch and worktree, and runs `setup` in it.

import { BossError } from "../../base/errors.ts";
import { exists, readEnd, readText, remove, unlessMissing, writeAtomically } from "../../base/files.ts";
import { dirname, join } from "../../base/paths.ts";
import { redact } from "../../base/secrets.ts";
import { digest, lastLines } from "../../base/text.ts";
import { BULK_TIMEOUT_MS, type Checkout, lockRepository, resolveCommit } from "../../git/git.ts";
import { changedFiles } from "../../git/unsaved.ts";
import { addWorktree, dropSparsePatterns, fillWorktree, runCheckoutHook } from "../../git/worktree.ts";
import { attempt } from "../../system/run.ts";
import { type Host, NameTaken } from "../host.ts";
import { noteMade } from "./adoption.ts";
import { copyInto, isUntouchedCopy, treesOf } from "./copy.ts";
import { isLargeDirectory } from "./disk_usage.ts";
import { baselinePath, type LocalWorker, taggedEnv } from "./local_worker.ts";
import { conditionsOf, notePristine } from "./pristine.ts";
import { noteSetupEdits } from "./setup_edits.ts";
import { fillFromSpare, trimSpares } from "./spares.ts";

const SHOWN_BYTES = 4000;

export async function checkVacant(worker: LocalWorker): Promise<void> {
  const { isAdopted, branch, dir } = worker;
  if (!isAdopted && await hasBranch(worker, branch)) throw new NameTaken(`the branch ${branch}`);
  if (exists(dir)) throw new NameTaken(dir);
}

export async function hasBranch({ repo, env }: LocalWorker, branch: string): Promise<boolean> {
  return await resolveCommit({ dir: repo, env }, `refs/heads/${branch}`) !== undefined;
}

export async function makeWorktree(
  worker: LocalWorker,
  sparse: string[],
  signal: AbortSignal,
): ReturnType<Host["makeWorktree"]> {
  const { dir, branch } = worker;
  const env = taggedEnv(worker);
  const repo = { dir: worker.repo, env };
  const tip = worker.isAdopted ? await resolveCommit(repo, `refs/heads/${branch}`) : undefined;
  const base = tip ?? worker.base!;
  {
    using _turn = await lockRepository(worker.home, worker.repo, signal);
    // The wait for the lock can be long.
    await checkVacant(worker);
    noteMade(worker, { worktree: true, branch: !tip });
    // Cutting this short could leave one of git's lock files behind, and it takes no time.
    await addWorktree(repo, { dir, branch, hasBranch: tip !== undefined, base, sparse });
  }
  const isRecycled = await checkOut({ ...worker, base }, { dir, env, signal }, sparse);
  dropSparsePatterns(dir);
  await runCheckoutHook({ dir, env, signal }, base);
  for (const path of worker.copy) await copyInto(treesOf(worker), path);
  return { isRecycled };
}

/** Fills the worktree, from a spare if it can. A large one is noted as it is now, so that it can be a spare in turn. */
async function checkOut(worker: LocalWorker, worktree: Checkout, sparse: string[]): Promise<boolean> {
  const { home, repo, dir, env, maxSpares } = worker;
  const commit = worker.base!;
  trimSpares(home, repo, maxSpares);
  let asked: Promise<string> | undefined;
  const conditions = (): Promise<string> => asked ??= conditionsOf(worktree);
  const query = { repo, env, worktreeBase: dirname(dir), commit, sparse };
  const isRecycled = await fillFromSpare(home, worktree, query, conditions);
  if (!isRecycled) await fillWorktree(worktree);
  if (maxSpares > 0 && (isRecycled || isLargeDirectory(dir))) {
    // Without the note it is only deleted in the end.
    await notePristine(worktree, worker.files, { commit, sparse, conditions: await conditions() }).catch(() => {});
  }
  return isRecycled;
}

export async function runSetup(worker: LocalWorker, commands: string[], signal: AbortSignal): Promise<void> {
  const worktree = { dir: worker.dir, env: taggedEnv(worker), signal };
  for (const command of commands) await runSetupCommand(command, join(worker.files, "setup.log"), worktree);
  await noteSetupEdits(worker);
  writeAtomically(baselinePath(worker), await fingerprintChanges(worker));
}

/** Whether the worktree holds any change, ignored files too, that `copy` and `setup` did not make. */
export async function hasChangedSinceSetup(worker: LocalWorker): Promise<boolean> {
  return await fingerprintChanges(worker) !== (readText(baselinePath(worker)) ?? digest(""));
}

async function fingerprintChanges(worker: LocalWorker): Promise<string> {
  const paths = await changedFiles(worker, { withIgnored: true });
  const lines = paths.filter((path) => !isUntouchedCopy(treesOf(worker), worker.copy, path)).map((path) => {
    const stat = unlessMissing(() => Deno.lstatSync(join(worker.dir, path)));
    return [path, stat?.size, stat?.mtime?.getTime()].join("\0");
  });
  return digest(lines.join("\n"));
}

/** Its output goes to a file, since a server that it leaves running would hold a pipe open for ever. */
async function runSetupCommand(command: string, log: string, { dir, env, signal }: Checkout): Promise<void> {
  writeAtomically(log, "");
  const argv = ["/bin/sh", "-c", 'exec /bin/sh -c "$1" >>"$0" 2>&1', log, command];
  const { code } = await attempt(argv, { env, cwd: dir, signal, timeoutMs: BULK_TIMEOUT_MS });
  const output = code === 0 ? "" : lastLines(readEnd(log, "last", SHOWN_BYTES), 20);
  // It may hold a token.
  remove(log);
  if (code === 0) return;
  throw new BossError(redact(`The setup command \`${command}\` exited with ${code}${output && `:\n${output}`}`, env));
}

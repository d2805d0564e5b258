import { redact } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { exists, readEnd, remove, writeAtomically } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import { lastLines } from "../../base/text.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { endProcesses, PROCESS_TAG } from "../../system/end_processes.ts";
import { BULK_TIMEOUT_MS, type Checkout, resolveCommit } from "../../git/git.ts";
import { addWorktree, fillWorktree, removeBranch, removeWorktree } from "../../git/worktree.ts";
import { attempt } from "../../system/run.ts";
import { sparseDirectories } from "../../tasks/template.ts";
import { type Base, lockRepository } from "./base.ts";
import { copyInto } from "../../hosts/local/copy.ts";

const SHOWN_BYTES = 4000;

/** Makes a worker's branch and worktree, and gets the worktree ready for its agent. */
export async function makeWorktree(context: WorkerContext, base: Base, signal: AbortSignal): Promise<void> {
  const { store, worker, batch: { settings } } = context;
  const { id, dir, branch } = worker;
  // The tag lets a later boss end a checkout or a set-up that this one leaves running.
  const env = { ...context.batch.env, BOSS_WORKER: worker.name, [PROCESS_TAG]: worker.uid };
  const repo = { dir: worker.repo, env, signal };
  const sparse = sparseDirectories(settings.sparse, worker.task?.subject);
  {
    using _turn = await lockRepository(store, worker.repo, signal);
    const hasBranch = base.remoteBranches.has(branch) || await resolveCommit(repo, `refs/heads/${branch}`);
    if (hasBranch || exists(dir)) {
      throw new BossError(`Someone else has made ${hasBranch ? `the branch ${branch}` : dir} meanwhile`, {
        hint: "Ask for the task again, and it gets another name",
      });
    }
    store.workers.update(id, { base: base.commit, reason: "checking out" });
    // Cutting this short could leave one of git's lock files behind, and it takes no time.
    await addWorktree({ ...repo, signal: undefined }, { dir, branch, base: base.commit, sparse });
  }
  await fillWorktree({ ...repo, dir });
  for (const path of settings.copy) await copyInto(worker, path);
  if (settings.setup.length > 0) store.workers.update(id, { reason: "running setup" });
  for (const command of settings.setup) await runSetup(command, join(context.directory, "setup.log"), { ...repo, dir });
}

/** Its output goes to a file, since a server that it leaves running would hold a pipe open for ever. */
async function runSetup(command: string, log: string, { dir, env, signal }: Checkout): Promise<void> {
  writeAtomically(log, "");
  const argv = ["/bin/sh", "-c", 'exec /bin/sh -c "$1" >>"$0" 2>&1', log, command];
  const { code } = await attempt(argv, { env, cwd: dir, signal, timeoutMs: BULK_TIMEOUT_MS });
  const output = code === 0 ? "" : lastLines(readEnd(log, "last", SHOWN_BYTES), 20);
  // It may hold a token.
  remove(log);
  if (code === 0) return;
  throw new BossError(redact(`The setup command \`${command}\` exited with ${code}${output && `:\n${output}`}`, env));
}

/** Removes whatever {@link makeWorktree} got as far as making, for a worker whose agent has done nothing in it. */
export async function unmakeWorktree({ store, worker: { id, uid }, batch }: WorkerContext): Promise<void> {
  const worker = store.workers.get(id);
  if (!worker?.base) return;
  await endProcesses(uid);
  const repo = { dir: worker.repo, env: batch.env };
  using _turn = await lockRepository(store, worker.repo);
  await removeWorktree(repo, worker.dir);
  await removeBranch(repo, worker.branch);
  store.workers.update(id, { base: undefined });
}

import type { Env } from "../../base/env.ts";
import { exists, remove } from "../../base/files.ts";
import { isLinkedWorktree, removeBranch, removeWorktree } from "../../git/worktree.ts";
import { markCleaned } from "../../lifecycle.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import { contextOf } from "../../sessions/context.ts";
import { endSession } from "../../sessions/end.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { lock } from "../../system/lock.ts";
import { removeWatchesOf } from "../../watches/control.ts";
import { lockRepository } from "../dispatch/base.ts";
import { worktreeLock } from "./lock.ts";

/** Removes all that is left of a worker in the stage `cleaning`, whose work is safe. It can be repeated after a crash. */
export async function finishCleaning(store: Store, known: Worker): Promise<void> {
  using _held = await lock(worktreeLock(store, known));
  const worker = store.workers.get(known.id);
  const context = contextOf(store, worker ?? known);
  if (worker?.stage === "cleaning") {
    await endSession(context);
    await removeWatchesOf(store, worker.uid);
    if (worker.base) await removeFromGit(store, worker, context.batch.env);
    store.transaction(() => {
      for (const { id } of store.messages.pendingFor(addressOf(worker).key)) {
        store.messages.update(id, { state: "failed", obstacle: "the worker was cleaned", endedAt: Date.now() });
      }
      markCleaned(store, worker);
      if (worker.launch) store.log(worker.name, "did", "cleaned it");
    });
  }
  remove(context.directory);
}

/** The branch that boss made for a worker, whichever it follows now. */
export function ownBranch({ firstBranch, branch }: Worker): string {
  return firstBranch ?? branch;
}

async function removeFromGit(store: Store, worker: Worker, env: Env): Promise<void> {
  const { repo, dir, uid, launch } = worker;
  // Moving it aside first means that a removal cut short never leaves something that looks like a stranger's folder.
  const trash = `${dir}.${uid}.removing`;
  if (isLinkedWorktree(dir) || !launch && exists(dir)) await Deno.rename(dir, trash);
  if (exists(trash)) await Deno.remove(trash, { recursive: true });
  if (!exists(repo)) return;
  using _turn = await lockRepository(store, repo);
  if (!exists(dir)) await removeWorktree({ dir: repo, env }, dir);
  await removeBranch({ dir: repo, env }, ownBranch(worker));
}

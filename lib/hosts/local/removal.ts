// Removes a worktree, and finds and saves the work that that would lose.

import { exists } from "../../base/files.ts";
import { dirname, join } from "../../base/paths.ts";
import { fetchBase } from "../../git/base.ts";
import { type Checkout, listRefs, lockRepository, resolveCommit } from "../../git/git.ts";
import {
  changedFiles,
  commitTree,
  countUnsavedCommits,
  isSquashedInto,
  RESCUE_REFS,
  type SafePlaces,
  setRef,
  writeTreeOfFiles,
} from "../../git/unsaved.ts";
import { deleteBranch, deleteWorktree, isLinkedWorktree } from "../../git/worktree.ts";
import { endProcesses } from "../../system/end_processes.ts";
import { type Host, type Unsaved, UnsavedWork } from "../host.ts";
import { refusalToRemove } from "../unsaved.ts";
import { madeFor, noteMade } from "./adoption.ts";
import { filesOf, openBin, sweepBins } from "./bins.ts";
import { isUntouchedCopy, treesOf } from "./copy.ts";
import type { LocalWorker } from "./local_worker.ts";
import { type Candidate, examineForSpare, keepSpare, trimSpares } from "./spares.ts";
import { hasChangedSinceSetup } from "./worktree.ts";

/** The only function that removes a worktree. It first proves that all its work exists elsewhere too. */
export async function removeWorktree(worker: LocalWorker, safe: SafePlaces): ReturnType<Host["remove"]> {
  const { repo, dir, uid, env, launch } = worker;
  await endProcesses(uid);
  const made = madeFor(worker);
  if (!made.worktree) return { directory: exists(dir) ? "borrowed" : undefined };
  const [unsaved, candidate] = await Promise.all([
    // Until an agent has been launched, all that is there is what boss made.
    launch && findUnsaved(worker, safe),
    isLinkedWorktree(dir) ? examineForSpare(worker.home, dir, worker.files, worker) : undefined,
  ]);
  if (unsaved && !await isRescued(worker, unsaved)) throw refusalToRemove(worker, unsaved);

  // Moving it aside first means that a removal cut short never leaves something that looks like a stranger's directory.
  const trash = `${dir}.${uid}.removing`;
  if (isLinkedWorktree(dir) || !launch && exists(dir)) await Deno.rename(dir, trash);
  if (exists(trash)) await recycleOrDelete(worker, trash, candidate);
  sweepBins(worker.home);
  if (exists(repo)) {
    using _turn = await lockRepository(worker.home, repo);
    if (!exists(dir)) await deleteWorktree({ dir: repo, env }, dir);
    if (made.branch) await deleteBranch({ dir: repo, env }, worker.ownBranch);
  }
  noteMade(worker, {});
  return { directory: exists(dir) ? "replaced" : undefined };
}

/** Makes a spare of a worktree's files, or has them deleted in the background. */
async function recycleOrDelete(worker: LocalWorker, files: string, candidate: Candidate | undefined): Promise<void> {
  const { home, repo, maxSpares } = worker;
  try {
    using bin = openBin(home, dirname(files));
    Deno.renameSync(files, filesOf(bin));
    if (candidate) await keepSpare(home, bin, candidate);
  } catch {
    // A doubtful spare has gone with its bin. But a full disk has no room for a bin, and that is when people clean.
    if (exists(files)) await Deno.remove(files, { recursive: true });
  }
  trimSpares(home, repo, maxSpares);
}

export async function findUnsaved(worker: LocalWorker, safe: SafePlaces): Promise<Unsaved | undefined> {
  const { name, repo, dir, base } = worker;
  const made = madeFor(worker);
  if (!base || !made.worktree || !exists(repo) && !isLinkedWorktree(dir)) return undefined;
  if (!exists(repo)) {
    throw new UnsavedWork(`Cannot remove ${name}: its repository is no longer at ${repo}`, {
      hint: `Put it back, or take what you want from ${dir} and delete that`,
    });
  }
  const kept = made.branch ? safe : { ...safe, commits: [...safe.commits, `refs/heads/${worker.ownBranch}`] };
  const [files, [tips, commits]] = await Promise.all([
    countFiles(worker),
    tipsOf(worker).then(async (tips) => [tips, await countCommits(worker, tips, kept)] as const),
  ]);
  return commits + files > 0 ? { tips, commits, files } : undefined;
}

export async function saveWork(worker: LocalWorker, safe: SafePlaces): Promise<string | undefined> {
  const unsaved = await findUnsaved(worker, safe);
  if (!unsaved) return undefined;
  const { ref, commit } = await rescueCommit(worker, unsaved);
  await setRef(checkoutOf(worker), ref, commit);
  return ref;
}

export async function hasNewWork(worker: LocalWorker): Promise<boolean> {
  if ((await tipsOf(worker)).some((tip) => tip !== worker.base)) return true;
  return isLinkedWorktree(worker.dir) && await hasChangedSinceSetup(worker);
}

/** The one commit that holds a worker's commits, edits and untracked files. The same work makes the same commit. */
async function rescueCommit(worker: LocalWorker, { tips, files }: Unsaved): Promise<{ ref: string; commit: string }> {
  const { name, createdAt } = worker;
  const checkout = checkoutOf(worker);
  const tree = files > 0 ? await writeTreeOfFiles(checkout, worker.files) : `${tips[0]}^{tree}`;
  const commit = files > 0 || tips.length > 1
    ? await commitTree(checkout, tree, { parents: tips, message: `Rescued from ${name}`, at: createdAt })
    : tips[0]!;
  return { ref: `${RESCUE_REFS}${name}/${commit.slice(0, 10)}`, commit };
}

async function isRescued(worker: LocalWorker, unsaved: Unsaved): Promise<boolean> {
  const checkout = checkoutOf(worker);
  if ((await listRefs(checkout, `${RESCUE_REFS}${worker.name}/`)).length === 0) return false;
  const { ref, commit } = await rescueCommit(worker, unsaved);
  return await resolveCommit(checkout, ref) === commit;
}

async function tipsOf(worker: LocalWorker): Promise<string[]> {
  const refs = [...isLinkedWorktree(worker.dir) ? ["HEAD"] : [], `refs/heads/${worker.ownBranch}`];
  const found = await Promise.all(refs.map((ref) => resolveCommit(checkoutOf(worker), ref)));
  return [...new Set(found.filter((tip) => tip !== undefined))];
}

async function countCommits(worker: LocalWorker, tips: string[], safe: SafePlaces): Promise<number> {
  const checkout = checkoutOf(worker);
  const count = await countUnsavedCommits(checkout, tips, safe);
  if (count === 0 || tips.length > 1) return count;
  const { commit } = await fetchBase(worker.home, worker);
  return await isSquashedInto(checkout, tips[0]!, commit) ? 0 : count;
}

async function countFiles(worker: LocalWorker): Promise<number> {
  const { name, dir, copy } = worker;
  if (!isLinkedWorktree(dir)) return 0;
  const paths = await changedFiles(checkoutOf(worker));
  const nested = paths.find((path) => exists(join(dir, path, ".git")));
  if (nested) {
    throw new UnsavedWork(`Cannot remove ${name}: ${nested} is a repository of its own, which boss cannot keep`, {
      hint: `Move it out of ${dir}, or delete it`,
    });
  }
  return paths.filter((path) => !isUntouchedCopy(treesOf(worker), copy, path)).length;
}

/** Where to ask git about a worker: its worktree, or the repository once that is gone. */
function checkoutOf({ dir, repo, env }: LocalWorker): Checkout {
  return { dir: isLinkedWorktree(dir) ? dir : repo, env };
}

import { BossError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { plural } from "../base/text.ts";
import { BULK_TIMEOUT_MS, type Checkout, git, resolveCommit, tryGit } from "../git/git.ts";
import { isLinkedWorktree } from "../git/worktree.ts";
import { isUntouchedCopy } from "../hosts/local/copy.ts";
import type { WorkerContext } from "../sessions/context.ts";
import { NOT_CLEANED, type Worker } from "../store/worker.ts";
import { ownBranch } from "./control/remove.ts";
import { fetchBase } from "./dispatch/base.ts";

/** Boss makes its own commits only to keep or compare trees, and they must not depend on the user's set-up. */
const COMMITTER = {
  GIT_AUTHOR_NAME: "boss",
  GIT_AUTHOR_EMAIL: "boss@localhost",
  GIT_COMMITTER_NAME: "boss",
  GIT_COMMITTER_EMAIL: "boss@localhost",
};

/** The work that cleaning a worker would lose. */
export interface Unsaved {
  /** The worktree's commit and the branch's, where they differ. */
  tips: string[];
  commits: number;
  /** Edited and untracked files. Ignored ones do not count. */
  files: number;
}

/** What a worker has that exists nowhere else, if anything. */
export async function findUnsaved(context: WorkerContext): Promise<Unsaved | undefined> {
  const { worker } = context;
  const hasWorktree = isLinkedWorktree(worker.dir);
  if (!worker.base || !exists(worker.repo) && !hasWorktree) return undefined;
  if (!exists(worker.repo)) {
    throw new BossError(`Cannot remove ${worker.name}: its repository is no longer at ${worker.repo}`, {
      hint: `Put it back, or take what you want from ${worker.dir} and delete that`,
    });
  }
  const refs = [...hasWorktree ? ["HEAD"] : [], `refs/heads/${ownBranch(worker)}`];
  const found = await Promise.all(refs.map((ref) => resolveCommit(checkoutOf(context), ref)));
  const tips = [...new Set(found.filter((tip) => tip !== undefined))];
  const [commits, files] = await Promise.all([countCommits(context, tips), countFiles(context)]);
  return commits + files > 0 ? { tips, commits, files } : undefined;
}

/** `2 commits on feat/x are on no remote, and 1 file is not committed`. */
export function describeUnsaved({ commits, files }: Unsaved, worker: Worker): string {
  const are = (count: number): string => count === 1 ? "is" : "are";
  return [
    commits > 0 && `${plural(commits, "commit")} on ${ownBranch(worker)} ${are(commits)} on no remote`,
    files > 0 && `${plural(files, "file")} ${are(files)} not committed`,
  ].filter(Boolean).join(", and ");
}

/** Where to ask git about a worker: its worktree, or the repository once that is gone. */
export function checkoutOf({ worker, batch }: WorkerContext): Checkout {
  return { dir: isLinkedWorktree(worker.dir) ? worker.dir : worker.repo, env: batch.env };
}

async function countCommits(context: WorkerContext, tips: string[]): Promise<number> {
  const { store, batch } = context;
  if (tips.length === 0) return 0;
  const checkout = checkoutOf(context);
  const args = ["rev-list", "--count", "--ignore-missing", ...tips, "--not", ...safePlaces(context), "--"];
  const count = Number(await git(checkout, args));
  if (count === 0 || tips.length > 1) return count;
  const { commit } = await fetchBase(store, { ...batch, settings: { ...batch.settings, base_ref: undefined } });
  return await isSquashedInto(context, tips[0]!, commit) ? 0 : count;
}

/** The revisions that will outlast a worker. Another worker's branch may be cleaned in the same breath. */
function safePlaces({ store, worker }: WorkerContext): string[] {
  const workers = store.workers.list({ repo: worker.repo, stages: NOT_CLEANED }).filter(({ base }) => base);
  const branches = [...workers.map((each) => `--exclude=${ownBranch(each)}`), "--branches"];
  // GitHub keeps a pull request's commits after its branch is deleted.
  const onGitHub = store.prCaches.get(worker.id)?.pr?.head;
  return ["--remotes", "--tags", ...branches, worker.base!, ...onGitHub ? [onGitHub] : []];
}

/** Whether some commit of `trunk` makes the same change as a whole branch does. */
async function isSquashedInto(context: WorkerContext, tip: string, trunk: string): Promise<boolean> {
  const checkout = checkoutOf(context);
  const fork = (await tryGit(checkout, ["merge-base", trunk, tip])).stdout.trim();
  if (!fork || fork === trunk) return fork === tip;
  const whole = await commitTree(context, `${tip}^{tree}`, [fork], "The branch as one change");
  return fork === tip || (await git(checkout, ["cherry", trunk, whole])).startsWith("-");
}

async function countFiles(context: WorkerContext): Promise<number> {
  const { worker: { name, dir }, batch: { settings } } = context;
  if (!isLinkedWorktree(dir)) return 0;
  const status = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=none"];
  const paths = (await git(checkoutOf(context), status, { timeoutMs: BULK_TIMEOUT_MS })).split("\0").filter(Boolean)
    .map((line) => line.slice(3));
  const nested = paths.find((path) => exists(join(dir, path, ".git")));
  if (nested) {
    throw new BossError(`Cannot remove ${name}: ${nested} is a repository of its own, which boss cannot keep`, {
      hint: `Move it out of ${dir}, or delete it`,
    });
  }
  return paths.filter((path) => !isUntouchedCopy(context.worker, settings.copy, path)).length;
}

/** Makes a commit that is on no branch. Its date is the worker's, so that doing it again gives the same commit. */
export function commitTree(context: WorkerContext, tree: string, parents: string[], message: string): Promise<string> {
  const args = ["commit-tree", "--no-gpg-sign", ...parents.flatMap((parent) => ["-p", parent]), "-m", message, tree];
  const date = `@${Math.floor(context.worker.createdAt / 1000)} +0000`;
  return git(checkoutOf(context), args, { env: { ...COMMITTER, GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date } });
}

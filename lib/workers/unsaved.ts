import { BossError } from "../base/errors.ts";
import { exists, readText, remove } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { plural } from "../base/text.ts";
import type { Session } from "../sessions/session.ts";
import { askGit, BULK_TIMEOUT_MS, type Checkout, git, resolveCommit } from "../system/git.ts";
import { isLinkedWorktree } from "../system/git_worktree.ts";
import { fetchBase } from "./dispatch/base.ts";

/** Boss makes its own commits only to keep or compare trees, and they must not depend on the user's set-up. */
const COMMITTER = {
  ...{ GIT_AUTHOR_NAME: "boss", GIT_AUTHOR_EMAIL: "boss@localhost" },
  ...{ GIT_COMMITTER_NAME: "boss", GIT_COMMITTER_EMAIL: "boss@localhost" },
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
export async function findUnsaved(session: Session): Promise<Unsaved | undefined> {
  const { worker } = session;
  if (!worker.base || !exists(worker.repo) && !exists(worker.dir)) return undefined;
  const checkout = checkoutOf(session);
  const refs = [...isLinkedWorktree(worker.dir) ? ["HEAD"] : [], `refs/heads/${worker.branch}`];
  const tips = [...new Set(await Promise.all(refs.map((ref) => resolveCommit(checkout, ref))))].filter(
    Boolean,
  ) as string[];
  const [commits, files] = await Promise.all([countCommits(session, tips), countFiles(session)]);
  return commits + files > 0 ? { tips, commits, files } : undefined;
}

/** `2 commits on feat/x are on no remote, and 1 file is not committed`. */
export function describeUnsaved({ commits, files }: Unsaved, branch: string): string {
  const are = (count: number): string => count === 1 ? "is" : "are";
  return [
    commits > 0 && `${plural(commits, "commit")} on ${branch} ${are(commits)} on no remote`,
    files > 0 && `${plural(files, "file")} ${are(files)} not committed`,
  ].filter(Boolean).join(", and ");
}

/** Keeps a worker's commits, edits and untracked files under one new ref, and gives its name. */
export async function rescue(session: Session, { tips, files }: Unsaved): Promise<string> {
  const { worker, folder } = session;
  const checkout = checkoutOf(session);
  let tree = `${tips[0]}^{tree}`;
  if (files > 0) {
    // A copy of the index knows which files a sparse checkout lacks, and leaves the real one as it is.
    const env = { GIT_INDEX_FILE: join(folder, "index") };
    await Deno.mkdir(folder, { recursive: true });
    await Deno.copyFile(
      await git(checkout, ["rev-parse", "--path-format=absolute", "--git-path", "index"]),
      env.GIT_INDEX_FILE,
    );
    await git(checkout, ["-c", "core.sparseCheckoutCone=false", "add", "--all", "--sparse"], {
      env,
      timeoutMs: BULK_TIMEOUT_MS,
    });
    tree = await git(checkout, ["write-tree"], { env });
    remove(env.GIT_INDEX_FILE);
  }
  const commit = files > 0 || tips.length > 1
    ? await commitTree(checkout, tree, tips, `Rescued from ${worker.name}`)
    : tips[0]!;
  const ref = `refs/boss/rescue/${worker.name}/${commit.slice(0, 10)}`;
  await git(checkout, ["update-ref", ref, commit]);
  return ref;
}

function checkoutOf({ worker, batch }: Session): Checkout {
  return { dir: isLinkedWorktree(worker.dir) ? worker.dir : worker.repo, env: batch.env };
}

async function countCommits(session: Session, tips: string[]): Promise<number> {
  const { store, worker, batch } = session;
  if (tips.length === 0) return 0;
  const checkout = checkoutOf(session);
  // GitHub keeps a pull request's commits after its branch is deleted.
  const onGitHub = store.sightings.get(worker.id)?.pr?.head;
  const elsewhere = ["--remotes", "--tags", `--exclude=${worker.branch}`, "--branches", ...onGitHub ? [onGitHub] : []];
  const count = Number(
    await git(checkout, ["rev-list", "--count", "--ignore-missing", ...tips, "--not", ...elsewhere, "--"]),
  );
  if (count === 0 || tips.length > 1) return count;
  const { commit } = await fetchBase(store, { ...batch, settings: { ...batch.settings, base_ref: undefined } });
  return await isSquashedInto(checkout, tips[0]!, commit) ? 0 : count;
}

/** Whether some commit of `trunk` makes the same change as a whole branch does. */
async function isSquashedInto(checkout: Checkout, tip: string, trunk: string): Promise<boolean> {
  const fork = (await askGit(checkout, ["merge-base", trunk, tip])).stdout.trim();
  if (!fork || fork === trunk) return fork === tip;
  const whole = await commitTree(checkout, `${tip}^{tree}`, [fork], "The branch as one change");
  return fork === tip || (await git(checkout, ["cherry", trunk, whole])).startsWith("-");
}

async function countFiles(session: Session): Promise<number> {
  const { worker: { name, dir, repo }, batch: { settings } } = session;
  if (!isLinkedWorktree(dir)) return 0;
  const status = ["status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignore-submodules=none"];
  const paths = (await git(checkoutOf(session), status, { timeoutMs: BULK_TIMEOUT_MS })).split("\0").filter(Boolean)
    .map((line) => line.slice(3));
  const nested = paths.find((path) => exists(join(dir, path, ".git")));
  if (nested) {
    throw new BossError(`Cannot remove ${name}: ${nested} is a repository of its own, which boss cannot keep`, {
      hint: `Move it out of ${dir}, or delete it`,
    });
  }
  const isUntouchedCopy = (path: string): boolean =>
    settings.copy.some((copied) => path === copied || path.startsWith(`${copied.replace(/\/$/, "")}/`)) &&
    readText(join(dir, path)) === readText(join(repo, path));
  return paths.filter((path) => !isUntouchedCopy(path)).length;
}

function commitTree(checkout: Checkout, tree: string, parents: string[], message: string): Promise<string> {
  const args = ["commit-tree", "--no-gpg-sign", ...parents.flatMap((parent) => ["-p", parent]), "-m", message, tree];
  return git(checkout, args, { env: COMMITTER });
}

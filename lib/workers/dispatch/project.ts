// Finds the repository that a command is for.

import { type Env, expandHome, userHome } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { exists, listDirectory, nearestExisting, realPathOf, unlessMissing } from "../../base/files.ts";
import { basename, join, resolve } from "../../base/paths.ts";
import { loadConfig } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import { findRepository, findTopLevel } from "../../git/git.ts";
import { findOrigin, repoOfUrl } from "../../github/remotes.ts";
import { isSameRepo, parseRepo, type Repo, repoOfEnv, repoSlug } from "../../github/repository.ts";

const GIT_URL = /^([a-z][a-z+]*:\/\/|[\w.-]+@[\w.-]+:)/i;

/** The repository that the user chose. */
export interface Project {
  /** The root of its main checkout. */
  dir: string;
  remote?: string;
  github?: Repo;
  /** Set while there is no checkout at `dir` yet. */
  cloneFrom?: string;
}

/** Finds the repository that `--repo` names, or else the current one. It creates nothing and uses no network. */
export async function findProject(given: string | undefined, env: Env): Promise<Project> {
  const path = resolve(expandHome(given ?? ".", env));
  if (exists(path)) {
    const project = await projectAt(path, env);
    if (project) return project;
    throw new UsageError(
      `${path} is not a directory of a git repository`,
      "Go to one, or give --repo PATH, OWNER/REPO or URL",
    );
  }
  const github = /^[.~/]/.test(given!) ? undefined : await withoutAlias(given!, env);
  const url = GIT_URL.test(given!) && !given!.startsWith("ext::") ? given! : github && httpsUrl(github);
  if (!url) throw new UsageError(`Cannot find the repository ${given}`, "Give a path, OWNER/REPO or a URL");

  const name = github?.name ?? basename(url).replace(/^.*:|\.git$/g, "");
  const dir = realPathOf(join((await loadConfig({ env })).settings.clone_base, name));
  // Refreshed once, since another command may finish cloning it meanwhile.
  const isThere = exists(dir);
  for (const candidate of isThere ? [Deno.cwd(), dir] : [Deno.cwd()]) {
    const [root, { remotes, ...origin }] = await Promise.all([
      findRepository(candidate, env),
      findOrigin(candidate, env, github),
    ]);
    const isIt = remotes.some((remote) =>
      remote.repo && github ? isSameRepo(remote.repo, github) : plain(remote.url) === plain(url)
    );
    if (root && isIt) return { dir: root, ...origin };
  }
  if (isThere) throw new UsageError(`${dir} is not a clone of ${given}`, "Clone it elsewhere, and give that path");
  return { dir, remote: "origin", github: github ?? repoOfEnv(env), cloneFrom: url };
}

/** Refuses a place for worktrees that is inside a repository. */
export async function checkWorktreeBase(base: string, project: Project, env: Env): Promise<void> {
  const path = realPathOf(base);
  // The folder of a bare repository is the usual place for its worktrees.
  const inside = await findTopLevel({ dir: nearestExisting(path), env });
  const around = inside && await findRepository(inside, env);
  // Some keep their dot-files in a repository that is their whole home, and could then put a worktree nowhere.
  if (!around || around !== project.dir && around === realPathOf(userHome(env))) return;
  throw new UsageError(
    `Cannot put worktrees in ${base}: it is inside the repository ${around}`,
    "Set worktree_base to a directory outside it",
  );
}

async function projectAt(path: string, env: Env): Promise<Project | undefined> {
  if (!unlessMissing(() => Deno.statSync(path))?.isDirectory) return undefined;
  const [dir, { remote, github }] = await Promise.all([findRepository(path, env), findOrigin(path, env)]);
  return dir ? { dir, remote, github } : undefined;
}

async function withoutAlias(given: string, env: Env): Promise<Repo | undefined> {
  return GIT_URL.test(given) ? await repoOfUrl(given, env) : parseRepo(given, env);
}

function httpsUrl(repo: Repo): string {
  return `https://${repo.host}/${repoSlug(repo)}.git`;
}

/** Equal for two spellings of one address. */
function plain(url: string): string {
  return url.replace(/^file:\/\/|(\.git)?\/*$/g, "");
}

/** What to call the repository in a worktree's path. The checkout of a bare one is named after its branch. */
export function nameOf({ dir, github }: Project): string {
  const isLinked = unlessMissing(() => Deno.statSync(join(dir, ".git")))?.isFile;
  return isLinked && github ? github.name : basename(dir);
}

/** The names of a checkout's organism directories. */
export function organismsOf(repo: string, { organisms_dir }: Settings): string[] {
  const isDirectory = (name: string): boolean =>
    !name.startsWith(".") && Boolean(unlessMissing(() => Deno.statSync(join(repo, organisms_dir, name)))?.isDirectory);
  return listDirectory(join(repo, organisms_dir)).filter(isDirectory);
}

/** The names of the gene directories of all its organisms. */
export function genesOf(repo: string, settings: Settings): string[] {
  return organismsOf(repo, settings).flatMap((organism) => listDirectory(join(repo, settings.organisms_dir, organism)));
}

/** The repository on GitHub, for a command that cannot do without. */
export function requireGitHub({ dir, github }: Project, cure = "Set GH_REPO"): Repo {
  if (github) return github;
  throw new UsageError(`Cannot find ${dir} on GitHub: no remote of it is there`, cure);
}

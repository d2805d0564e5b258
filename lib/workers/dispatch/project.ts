// Finds the repository that a command is for.

import { type Env, expandHome, userHome } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { exists, listDirectory, nearestExisting, realPathOf, unlessMissing } from "../../base/files.ts";
import { basename, join, resolve } from "../../base/paths.ts";
import { loadConfig } from "../../config/load.ts";
import type { Settings } from "../../config/settings.ts";
import { findRepository } from "../../git/git.ts";
import { remoteOf } from "../../git/remote.ts";
import { parseRepo, type Repo, repoOfRemote, repoSlug } from "../../github/repository.ts";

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
  const github = /^[.~/]/.test(given!) ? undefined : parseRepo(given!, env);
  const url = GIT_URL.test(given!) && !given!.startsWith("ext::") ? given! : github && httpsUrl(github);
  if (!url) throw new UsageError(`Cannot find the repository ${given}`, "Give a path, OWNER/REPO or a URL");

  const name = github?.name ?? basename(url).replace(/^.*:|\.git$/g, "");
  const dir = realPathOf(join((await loadConfig({ env })).settings.clone_base, name));
  // Refreshed once, since another command may finish cloning it meanwhile.
  const isThere = exists(dir);
  for (const candidate of isThere ? [Deno.cwd(), dir] : [Deno.cwd()]) {
    const project = await projectAt(candidate, env);
    const origin = project && (await remoteOf(project.dir, env))?.url;
    if (origin && identity(origin, env) === identity(url, env)) return { ...project, github: github ?? project.github };
  }
  if (isThere) throw new UsageError(`${dir} is not a clone of ${given}`, "Clone it elsewhere, and give that path");
  return { dir, remote: "origin", github: github ?? repoOfRemote(url, env), cloneFrom: url };
}

/** Refuses a place for worktrees that is inside a repository. */
export async function checkWorktreeBase(base: string, project: Project, env: Env): Promise<void> {
  const path = realPathOf(base);
  const around = await findRepository(nearestExisting(path), env);
  // Some keep their dot-files in a repository that is their whole home, and could then put a worktree nowhere.
  if (!around || around !== project.dir && around === realPathOf(userHome(env))) return;
  throw new UsageError(
    `Cannot put worktrees in ${base}: it is inside the repository ${around}`,
    "Set worktree_base to a directory outside it",
  );
}

async function projectAt(path: string, env: Env): Promise<Project | undefined> {
  if (!unlessMissing(() => Deno.statSync(path))?.isDirectory) return undefined;
  const [dir, remote] = await Promise.all([findRepository(path, env), remoteOf(path, env)]);
  return dir ? { dir, remote: remote?.name, github: repoOfRemote(remote?.url, env) } : undefined;
}

function httpsUrl(repo: Repo): string {
  return `https://${repo.host}/${repoSlug(repo)}.git`;
}

/** Equal for two spellings of one repository's address. */
function identity(url: string, env: Env): string {
  const repo = GIT_URL.test(url) ? parseRepo(url, env) : undefined;
  return repo ? httpsUrl(repo).toLowerCase() : url.replace(/^file:\/\/|(\.git)?\/*$/g, "");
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

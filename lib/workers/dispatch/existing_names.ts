// Which names, branches and directories a new worker cannot have.

import { realPathOf } from "../../base/files.ts";
import { basename, join } from "../../base/paths.ts";
import { LOCAL } from "../../config/settings.ts";
import type { Base } from "../../git/base.ts";
import { type Checkout, listRefs } from "../../git/git.ts";
import type { Host } from "../../hosts/host.ts";
import { hostOf, localHostOf } from "../../sessions/hosts.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { locationOn } from "./place.ts";
import { checkWorktreeBase, nameOf } from "./project.ts";
import type { ResolvedRequest } from "./request.ts";

/** What is already taken outside the store. */
export interface ExistingNames {
  repo: string;
  repoName: string;
  worktreeBase: string;
  /** Local and remote. */
  branches: readonly string[];
  sessions: readonly string[];
  /** What is in `worktreeBase`. */
  paths: readonly string[];
}

/** Finds out which branches, sessions and directories are taken: here, and on `hosts`. */
export async function findExistingNames(
  store: Store,
  { request: { project, env }, settings }: ResolvedRequest,
  base?: Base | Promise<Base>,
  hosts: string[] = [],
): Promise<ExistingNames> {
  const worktreeBase = realPathOf(settings.worktree_base);
  const takenOn = async (name: string): ReturnType<Host["listTaken"]> => {
    const there = await locationOn({ repo: project.dir, env, settings }, name);
    const query = { worktreeBase: there.worktreeBase, clone: there.repo, env };
    return hostOf(store, { settings, env }, name).listTaken(query);
  };
  const [taken, local, remote] = await Promise.all([
    Promise.all([
      localHostOf(store).listTaken({ worktreeBase, env }),
      ...hosts.filter((name) => name !== LOCAL).map(takenOn),
    ]),
    project.cloneFrom ? [] : listBranches({ dir: project.dir, env }, project.remote),
    base,
    checkWorktreeBase(settings.worktree_base, project, env),
  ]);
  return {
    repo: project.dir,
    repoName: nameOf(project),
    worktreeBase,
    branches: [...local, ...remote?.remoteBranches ?? [], ...taken.flatMap(({ branches }) => branches)],
    sessions: taken.flatMap(({ sessions }) => sessions),
    // A task may go to any of the hosts, so a name that is taken on one is taken on all.
    paths: taken.flatMap(({ paths }) => paths).map((path) => join(worktreeBase, basename(path))),
  };
}

/** Those of the checkout, and of the user's fork, to which a worker may push. */
async function listBranches(repo: Checkout, remote: string | undefined): Promise<string[]> {
  const prefixes = ["refs/heads/", ...remote === "origin" ? [] : ["refs/remotes/origin/"]];
  return (await Promise.all(prefixes.map((prefix) => listRefs(repo, prefix)))).flat();
}

export type Names = Pick<Worker, "name" | "branch" | "dir">;

/** The names, branches and directories that a new worker cannot have. Some file systems ignore case, and so does this. */
export class TakenNames {
  readonly #sessions: ReadonlySet<string>;
  readonly #names = new Set<string>();
  readonly #branches = new Set<string>();
  /** To git a branch is a file, so `a/b` rules out both `a` and `a/b/c`. */
  readonly #branchParents = new Set<string>();
  readonly #dirs: Set<string>;

  constructor({ sessions, branches, paths }: ExistingNames) {
    this.#sessions = new Set(sessions);
    this.#dirs = new Set(paths.map((path) => path.toLowerCase()));
    for (const branch of branches) this.#addBranch(branch);
  }

  add({ name, branch, dir }: Names, isInThisRepository: boolean): void {
    this.#names.add(name);
    this.#dirs.add(dir.toLowerCase());
    if (isInThisRepository) this.#addBranch(branch);
  }

  /** What is taken of a place, if anything. */
  clash({ name, branch, dir }: Names, { needsNewBranch }: { needsNewBranch: boolean }): string | undefined {
    if (this.#names.has(name)) return `there is already a worker named ${name}`;
    if (this.#sessions.has(name)) return `there is already a tmux session named ${name}`;
    if (needsNewBranch && this.#branches.has(branch.toLowerCase())) {
      return `the branch ${branch} already exists, here or on the remote`;
    }
    if (this.#branchParents.has(branch.toLowerCase())) return `there is already a branch under ${branch}/`;
    if (this.#dirs.has(dir.toLowerCase())) return `${dir} already exists`;
  }

  /** The branch that stands where this one needs a directory, as `feat` does for `feat/x`. */
  branchAbove(branch: string): string | undefined {
    return parentsOf(branch).find((directory) => this.#branches.has(directory.toLowerCase()));
  }

  #addBranch(branch: string): void {
    this.#branches.add(branch.toLowerCase());
    for (const directory of parentsOf(branch)) this.#branchParents.add(directory.toLowerCase());
  }
}

function parentsOf(branch: string): string[] {
  return Array.from(branch.matchAll(/\//g), ({ index }) => branch.slice(0, index));
}

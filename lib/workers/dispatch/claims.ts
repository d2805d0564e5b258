import { listDirectory } from "../../base/files.ts";
import { join } from "../../base/paths.ts";
import type { Worker } from "../../store/worker.ts";

/** What is already taken outside the store. Boss adopts none of it. */
export interface ExistingNames {
  repo: string;
  worktreeBase: string;
  /** Local and remote. */
  branches: ReadonlySet<string>;
  sessions: ReadonlySet<string>;
}

export type Place = Pick<Worker, "name" | "branch" | "dir">;

/** The names, branches and folders that a new worker cannot have. Some file systems ignore case, and so does this. */
export class Claims {
  readonly #sessions: ReadonlySet<string>;
  readonly #names = new Set<string>();
  readonly #branches = new Set<string>();
  /** To git a branch is a file, so `a/b` rules out both `a` and `a/b/c`. */
  readonly #branchParents = new Set<string>();
  readonly #dirs: Set<string>;

  constructor({ sessions, branches, worktreeBase }: ExistingNames) {
    this.#sessions = sessions;
    this.#dirs = new Set(listDirectory(worktreeBase).map((entry) => join(worktreeBase, entry).toLowerCase()));
    for (const branch of branches) this.#addBranch(branch);
  }

  add({ name, branch, dir }: Place, isInThisRepository: boolean): void {
    this.#names.add(name);
    this.#dirs.add(dir.toLowerCase());
    if (isInThisRepository) this.#addBranch(branch);
  }

  /** What is taken of a place, if anything. */
  clash({ name, branch, dir }: Place): string | undefined {
    if (this.#names.has(name)) return `there is already a worker named ${name}`;
    if (this.#sessions.has(name)) return `there is already a tmux session named ${name}`;
    if (this.#branches.has(branch.toLowerCase())) return `the branch ${branch} already exists, here or on the remote`;
    if (this.#branchParents.has(branch.toLowerCase())) return `there is already a branch under ${branch}/`;
    if (this.#dirs.has(dir.toLowerCase())) return `${dir} already exists`;
  }

  /** The branch that stands where this one needs a folder, as `feat` does for `feat/x`. */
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

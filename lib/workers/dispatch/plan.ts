import { listDirectory } from "../../base/files.ts";
import { basename, join } from "../../base/paths.ts";
import type { Store } from "../../store/store.ts";
import type { Worker } from "../../store/worker.ts";
import { worktreePath } from "../../tasks/names.ts";
import type { Order } from "./orders.ts";

/** What is already taken outside the store. Boss adopts none of it. */
export interface Ground {
  repo: string;
  worktreeBase: string;
  /** Local and remote. */
  branches: ReadonlySet<string>;
  sessions: ReadonlySet<string>;
}

export type Place = Pick<Worker, "name" | "branch" | "dir">;

export type Planned =
  & { order: Order }
  & (
    /** `replaces` is the record of an earlier failure to start. */
    | { kind: "new"; place: Place; replaces?: Worker }
    | { kind: "exists" | "done"; place: Worker }
    | { kind: "refused"; place: Place; reason: string }
  );

/** Decides what each order comes to. Within a transaction, the names that it picks stay free. */
export function plan(store: Store, orders: Order[], ground: Ground, { again }: { again: boolean }): Planned[] {
  const workers = store.workers.where(
    "stage != 'cleaned' OR repo = ? AND status = 'done-ish' ORDER BY id",
    ground.repo,
  );
  const present = workers.filter(({ stage }) => stage !== "cleaned");
  const byKey = (some: Worker[]): Map<string, Worker> =>
    new Map(some.filter(({ repo }) => repo === ground.repo).map((worker) => [worker.key, worker]));
  const [current, finished] = [byKey(present), byKey(workers.filter(({ stage }) => stage === "cleaned"))];

  const asked = new Set(orders.map(({ key }) => key));
  const claims = new Claims(ground);
  for (const worker of present) {
    const isReplaced = worker.stage === "failed" && worker.repo === ground.repo && asked.has(worker.key);
    if (!isReplaced) claims.add(worker, worker.repo === ground.repo);
  }

  return orders.map((order): Planned => {
    const worker = current.get(order.key);
    if (worker && worker.stage !== "failed") {
      if (order.prompt === undefined || order.prompt === worker.prompt) return { order, kind: "exists", place: worker };
      const reason = `${worker.name} already has another task. Choose another name, or use \`boss send\``;
      return { order, kind: "refused", place: worker, reason };
    }
    const done = order.task && !again && !worker && finished.get(order.key);
    return done ? { order, kind: "done", place: done } : place(order, ground, claims, worker);
  });
}

function place(order: Order, ground: Ground, claims: Claims, replaces: Worker | undefined): Planned {
  let refusal: Planned | undefined;
  for (const { name, branch } of order.places()) {
    const place = { name, branch, dir: worktreePath(ground.worktreeBase, basename(ground.repo), name) };
    const clash = claims.clash(place);
    if (!clash) {
      claims.add(place, true);
      return { order, kind: "new", place, replaces };
    }
    refusal = { order, kind: "refused", place, reason: `${clash}. Choose another name or branch` };
  }
  return refusal!;
}

class Claims {
  readonly #ground: Ground;
  readonly #names = new Set<string>();
  /** In lower case, since some file systems cannot keep two branches apart by case. */
  readonly #branches: Set<string>;
  readonly #dirs: Set<string>;

  constructor(ground: Ground) {
    this.#ground = ground;
    this.#branches = new Set(Array.from(ground.branches, (branch) => branch.toLowerCase()));
    this.#dirs = new Set(listDirectory(ground.worktreeBase).map((entry) => join(ground.worktreeBase, entry)));
  }

  add({ name, branch, dir }: Place, isInThisRepository: boolean): void {
    this.#names.add(name);
    this.#dirs.add(dir);
    if (isInThisRepository) this.#branches.add(branch.toLowerCase());
  }

  clash({ name, branch, dir }: Place): string | undefined {
    if (this.#names.has(name)) return `there is already a worker named ${name}`;
    if (this.#ground.sessions.has(name)) return `there is already a tmux session named ${name}`;
    if (this.#branches.has(branch.toLowerCase())) return `the branch ${branch} already exists, here or on the remote`;
    if (this.#dirs.has(dir)) return `${dir} already exists`;
  }
}

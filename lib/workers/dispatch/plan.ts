import { basename } from "../../base/paths.ts";
import type { Store } from "../../store/store.ts";
import { NOT_CLEANED, type Worker } from "../../store/worker.ts";
import { worktreePath } from "../../tasks/names.ts";
import { Claims, type ExistingNames, type Place } from "./claims.ts";
import type { WorkerSpec } from "./orders.ts";

interface Scope {
  repo: string;
  /** Whether to do again what was done and cleaned. */
  again: boolean;
}

export type Planned =
  & { order: WorkerSpec }
  & (
    /** `replaces` is the record of an earlier failure to start. */
    | { kind: "new"; place: Place; replaces?: Worker }
    | { kind: "exists" | "done"; place: Worker }
    | { kind: "refused"; place: Place; reason: string }
  );

/** Decides what each order comes to. Within a transaction, the names that it picks stay free. */
export function plan(
  store: Store,
  orders: WorkerSpec[],
  ground: ExistingNames,
  { again }: { again: boolean },
): Planned[] {
  const earlier = earlierWorkers(store, { repo: ground.repo, again });
  const replaced = new Set(orders.map(earlier).flatMap((worker) => worker?.stage === "failed" ? worker.id : []));
  const claims = new Claims(ground);
  for (const worker of store.workers.list({ stages: NOT_CLEANED })) {
    if (!replaced.has(worker.id)) claims.add(worker, worker.repo === ground.repo);
  }
  return orders.map((order): Planned => {
    const worker = earlier(order);
    if (!worker || worker.stage === "failed") return place(order, ground, claims, worker);
    if (worker.stage === "cleaned") return { order, kind: "done", place: worker };
    if (order.prompt === undefined || order.prompt === worker.prompt) return { order, kind: "exists", place: worker };
    const reason = `${worker.name} already has another task. Choose another name, or use \`boss send\``;
    return { order, kind: "refused", place: worker, reason };
  });
}

/** The orders that would get a new worker, given a free name. */
export function ordersToStart(store: Store, orders: WorkerSpec[], scope: Scope): WorkerSpec[] {
  const earlier = earlierWorkers(store, scope);
  return orders.filter((order) => (earlier(order)?.stage ?? "failed") === "failed");
}

/** Finds an order's present worker, or else the one that did its task and was cleaned. */
function earlierWorkers(store: Store, { repo, again }: Scope): (order: WorkerSpec) => Worker | undefined {
  const workers = store.workers.byTask(repo, { withDone: !again });
  return ({ key }) => workers.get(key);
}

function place(order: WorkerSpec, ground: ExistingNames, claims: Claims, replaces: Worker | undefined): Planned {
  let refusal: Planned | undefined;
  for (const { name, branch } of order.places()) {
    const place = { name, branch, dir: worktreePath(ground.worktreeBase, basename(ground.repo), name) };
    const above = claims.branchAbove(branch);
    // Every other name would meet the same branch.
    if (above) {
      const reason = `git cannot make ${branch} while there is a branch ${above}. Rename that, or set branch_prefix`;
      return { order, kind: "refused", place, reason };
    }
    const clash = claims.clash(place);
    if (!clash) {
      claims.add(place, true);
      return { order, kind: "new", place, replaces };
    }
    refusal = { order, kind: "refused", place, reason: `${clash}. Choose another name or branch` };
  }
  return refusal!;
}

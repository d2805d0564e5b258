// Changes a worker's metadata and status at the user's word.

import { BossError, UsageError } from "../../base/errors.ts";
import { squash } from "../../base/text.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { isUnderWay, ownBranch, type Status, STATUSES } from "../../store/worker.ts";
import type { WorkerChanges } from "../../store/workers.ts";
import { withdrawRequests } from "./kill.ts";
import { freshRuleState } from "./retry.ts";

const KEY = /^[a-z][\w-]{0,39}$/i;
const MAX_VALUE_LENGTH = 4000;

/** Sets one key of a worker's metadata. A few keys are boss's own, and change what it does. */
export async function setMetadata(context: WorkerContext, key: string, value: string): Promise<void> {
  const { store, worker: { id, name } } = context;
  if (!KEY.test(key) || key.startsWith("boss_")) {
    throw new UsageError(`Cannot use "${squash(key, 60)}" as a key`, "A key is up to 40 letters, digits, - and _");
  }
  if (value.length > MAX_VALUE_LENGTH) throw new UsageError(`A value is at most ${MAX_VALUE_LENGTH} characters`);
  if (key === "branch") await checkBranch(context, value);
  store.transaction(() => {
    const worker = store.workers.get(id) ?? context.worker;
    store.workers.update(id, changesFor({ ...context, worker }, key, value));
    store.log(name, "did", `the user set ${key} to ${squash(value, 200)}`);
  });
}

function changesFor(context: WorkerContext, key: string, value: string): WorkerChanges {
  const { store, worker } = context;
  switch (key) {
    case "status":
      return withStatus(context, value);
    case "desc":
      return { description: value };
    case "issue":
      if (!/^(#?\d{1,9})?$/.test(value)) throw new UsageError(`An issue is a number, not "${squash(value, 60)}"`);
      return { issue: Number(value.replace("#", "")) || undefined };
    case "branch":
      store.prCaches.delete(worker.id);
      return {
        branch: value,
        firstBranch: ownBranch(worker),
        supervision: worker.isHeld || !context.batch.isSupervised ? worker.supervision : "busy",
      };
    case "repo":
      throw new UsageError("A worker's repository cannot be changed");
    default: {
      const entries = Object.entries({ ...worker.metadata, [key]: value });
      return { metadata: Object.fromEntries(entries.filter(([, value]) => value !== "")) };
    }
  }
}

/** `active` hands the worker to boss, with fresh counts. Any other status is the user's, and boss keeps off. */
function withStatus({ store, worker, batch }: WorkerContext, value: string): WorkerChanges {
  const choices = STATUSES.filter((status) => status !== "queued");
  if (!(choices as string[]).includes(value)) {
    throw new UsageError(`"${squash(value, 60)}" is not a status to set`, `The choices are ${choices.join(", ")}`);
  }
  if (!isUnderWay(worker)) throw new BossError(`Cannot set the status of ${worker.name}: it is ${worker.stage}`);
  if (value !== "active") {
    withdrawRequests(store, worker);
    return { status: value as Status, reason: "set by the user", isHeld: true, supervision: "settled" };
  }

  const supervision = batch.isSupervised ? "busy" : "settled";
  return {
    status: "active",
    reason: "restarted by the user",
    isHeld: false,
    supervision,
    ruleState: freshRuleState(worker),
  };
}

async function checkBranch({ worker, host, hosted }: WorkerContext, branch: string): Promise<void> {
  if (!isUnderWay(worker)) throw new BossError(`Cannot set the branch of ${worker.name}: it is ${worker.stage}`);
  if (await host.hasBranch(hosted, branch)) return;
  throw new BossError(`There is no branch named ${squash(branch, 100)} in ${worker.repo}`);
}

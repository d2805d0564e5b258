import { exists } from "../../base/files.ts";
import type { Batch } from "../../store/batch.ts";
import type { Store } from "../../store/store.ts";
import { clone } from "../../git/fetch.ts";
import type { Clients } from "../clients.ts";
import { type Base, fetchBase, lockRepository } from "./base.ts";
import { type ResolvedRequest, resolveRequest } from "./brief.ts";
import type { ExistingNames } from "./claims.ts";
import { diskShortage } from "./disk.ts";
import { type ChooseIssue, matchIssues, settleDoubts } from "./doubts.ts";
import { type Describe, describer } from "./entry.ts";
import type { WorkerSpec } from "./orders.ts";
import { ordersToStart } from "./plan.ts";
import { checkPrerequisites, draftBatch } from "./preflight.ts";
import { surveyGround } from "./preview.ts";

/** Whoever asked for the work. */
export interface Requester {
  /** Aborting takes back every task whose agent has not been given its prompt. */
  signal: AbortSignal;
  warn(text: string): void;
  /** Unset when there is nobody to ask. */
  chooseIssue?: ChooseIssue;
}

/** All that must be known before a request's tasks go into the store. */
export interface Prepared {
  brief: ResolvedRequest;
  base: Base;
  ground: ExistingNames;
  draft: Omit<Batch, "id">;
  describe: Describe;
  /** Why some orders cannot start. */
  refusals: Map<WorkerSpec, string>;
  lowDisk?: string;
}

/** Checks, clones, fetches and asks. Short of a clone, it makes nothing. */
export async function prepare(
  store: Store,
  asked: ResolvedRequest,
  clients: Clients,
  requester: Requester,
): Promise<Prepared> {
  const { signal, warn, chooseIssue } = requester;
  const hasGitHub = await checkPrerequisites(asked);
  const brief = await withCheckout(store, asked, requester);
  const { request: { project, env, again }, settings } = brief;
  const orders = ordersToStart(store, brief.orders, { repo: project.dir, again });
  const fetching = fetchBase(store, { repo: project.dir, remote: project.remote, env, settings }, signal);
  const [base, ground, draft, doubts, describe] = await Promise.all([
    fetching,
    surveyGround(brief, fetching),
    draftBatch(store, brief, hasGitHub, warn),
    matchIssues({ ...brief, orders }, () => clients.of({ github: project.github, env }), signal),
    fetching.then((base) => describer(brief, base)),
  ]);
  if (base.warning) warn(base.warning);
  const refusals = await settleDoubts(doubts, chooseIssue);
  const lowDisk = await diskShortage(draft, base.commit, Math.min(settings.jobs, orders.length));
  return { brief, base, ground, draft, describe, refusals, lowDisk };
}

async function withCheckout(
  store: Store,
  brief: ResolvedRequest,
  { signal, warn }: Requester,
): Promise<ResolvedRequest> {
  const { request } = brief;
  const { cloneFrom, ...project } = request.project;
  if (!cloneFrom) return brief;
  {
    using _turn = await lockRepository(store, project.dir, signal);
    // Another command may have cloned it while this one waited.
    if (!exists(project.dir)) {
      warn(`Cloning ${cloneFrom} into ${project.dir}`);
      await clone(cloneFrom, project.dir, request.env, signal);
    }
  }
  const cloned = await resolveRequest({ ...request, project });
  await checkPrerequisites(cloned);
  return cloned;
}

// Decides which tasks get a worker, and under what names.

import { AGENTS } from "../../agents/registry.ts";
import { neverRedact } from "../../base/secrets.ts";
import { profileOf } from "../../config/load.ts";
import { type Base, lastFetchedBase } from "../../git/base.ts";
import type { Store } from "../../store/store.ts";
import { hostNameOf, isRuled, NOT_CLEANED, type Worker } from "../../store/worker.ts";
import { worktreePath } from "../../tasks/names.ts";
import { isSamePrompt } from "../../tasks/prompt.ts";
import { type Claim, describeClaim } from "./claims.ts";
import { type ExistingNames, findExistingNames, type Names, TakenNames } from "./existing_names.ts";
import { describeRouting, findRoutes, firstPrompt } from "./first_prompt.ts";
import type { ResolvedRequest, WorkerSpec } from "./request.ts";

export type Planned =
  & { spec: WorkerSpec }
  & (
    /** `replaces` is the record of an earlier failure to start. */
    | { kind: "new"; names: Names; replaces?: Worker }
    | { kind: "exists" | "done"; names: Worker }
    | { kind: "claimed"; names: Names; claim: Claim }
    | { kind: "refused"; names: Names; reason: string }
  );

/** What a request would come to. It creates nothing and uses no network. */
export async function preview(
  store: Store,
  resolved: ResolvedRequest,
  warn?: (text: string) => void,
): Promise<Entry[]> {
  const { request: { project, env, again }, settings, specs } = resolved;
  const source = { repo: project.dir, remote: project.remote, env, baseRef: settings.base_ref };
  const base = project.cloneFrom ? undefined : await lastFetchedBase(source);
  const [existing, describe] = await Promise.all([
    findExistingNames(store, resolved, base),
    describer(resolved, base, warn),
  ]);
  return plan(store, specs, existing, { again }).map(describe);
}

/** Decides what each task comes to. Within a transaction, the names that it picks stay free. */
export function plan(
  store: Store,
  specs: WorkerSpec[],
  existing: ExistingNames,
  { again }: { again: boolean },
): Planned[] {
  const earlier = workerFinder(store, existing.repo, again);
  const replaced = new Set(specs.map(earlier).flatMap((worker) => worker?.stage === "failed" ? worker.id : []));
  const taken = new TakenNames(existing);
  for (const worker of store.workers.list({ stages: NOT_CLEANED })) {
    if (!replaced.has(worker.id)) taken.add(worker, worker.repo === existing.repo);
  }
  return specs.map((spec): Planned => {
    const worker = earlier(spec);
    if (!worker || worker.stage === "failed") return names(spec, existing, taken, worker);
    if (worker.stage === "cleaned") return { spec, kind: "done", names: worker };
    if (spec.prompt === undefined || spec.adoptedPr || isSamePrompt(spec.prompt, worker.prompt)) {
      return { spec, kind: "exists", names: worker };
    }
    const reason = `${worker.name} already has another task. Choose another name, or use \`boss send\``;
    return { spec, kind: "refused", names: worker, reason };
  });
}

/** The tasks that would get a new worker, given a free name. */
export function specsToStart(store: Store, { request: { project, again }, specs }: ResolvedRequest): WorkerSpec[] {
  const earlier = workerFinder(store, project.dir, again);
  return specs.filter((spec) => (earlier(spec)?.stage ?? "failed") === "failed");
}

/** Returns the function that finds the worker which a task has, or had unless it is to be done `again`. */
function workerFinder(store: Store, repo: string, again: boolean): (spec: WorkerSpec) => Worker | undefined {
  const byKey = store.workers.byTask(repo, { withDone: !again });
  let ruled: Worker[] | undefined;
  return (spec) => {
    if (!spec.adoptedPr || byKey.has(spec.key)) return byKey.get(spec.key);
    const [{ branch } = {}] = spec.candidates();
    ruled ??= store.workers.list({ repo }).filter(isRuled);
    return ruled.find((worker) =>
      worker.branch === branch || store.prCaches.get(worker.id)?.pr?.number === spec.adoptedPr
    );
  };
}

function names(spec: WorkerSpec, existing: ExistingNames, taken: TakenNames, replaces: Worker | undefined): Planned {
  let refusal: Planned | undefined;
  for (const { name, branch } of spec.candidates()) {
    const names = { name, branch, dir: worktreePath(existing.worktreeBase, existing.repoName, name) };
    if (spec.refusal) return { spec, kind: "refused", names, reason: spec.refusal };
    const above = taken.branchAbove(branch);
    // Every other name would meet the same branch.
    if (above) {
      const reason = `git cannot make ${branch} while there is a branch ${above}. Rename that, or set branch_prefix`;
      return { spec, kind: "refused", names, reason };
    }
    const clash = taken.clash(names, { needsNewBranch: !spec.adoptedPr });
    if (!clash) {
      taken.add(names, true);
      return { spec, kind: "new", names, replaces };
    }
    refusal = { spec, kind: "refused", names, reason: `${clash}. Choose another name or branch` };
  }
  return refusal!;
}

/** One task in the `--json` of a plan or a dispatch. Programs rely on these names. */
export interface Entry {
  name: string;
  branch: string;
  /** Null until it has been given one. */
  host: string | null;
  working_dir: string;
  prompt: string;
  description: string;
  issue: number | null;
  /** How the prompt reaches the repository's skill; null where it uses plain words. */
  skill: string | null;
  outcome: "planned" | "started" | "adopted" | "queued" | "exists" | "done" | "claimed" | "waiting-human" | "failed";
  reason: string;
}

/** Returns the function that describes a planned task. A repository that is not yet cloned has no `base` to find skills in. */
export async function describer(
  resolved: ResolvedRequest,
  base: Base | undefined,
  warn?: (text: string) => void,
): Promise<(planned: Planned) => Entry> {
  const { request: { project, env }, issues, settings, specs } = resolved;
  const { kinds } = settings;
  const agent = AGENTS[profileOf(settings, settings.profile).agent];
  const routes = base &&
    await findRoutes(specs, kinds, { repo: { dir: project.dir, env }, commit: base.commit, agent });
  const routing = routes && specs[0] && describeRouting(specs[0], kinds, routes);
  if (routing) warn?.(routing);
  const pending = issues === "none" ? undefined : "pending";
  return (planned) => {
    const { name, branch, dir } = planned.names;
    neverRedact([name, branch, dir], env);
    const hasWorker = planned.kind === "exists" || planned.kind === "done";
    const { description, issue } = hasWorker ? planned.names : planned.spec;
    const { text, skill } = firstPrompt(planned.spec, kinds, { routes, issue: issue ?? pending });
    return {
      name,
      branch,
      host: hasWorker ? hostNameOf(planned.names) : null,
      working_dir: dir,
      prompt: hasWorker ? planned.names.prompt : text,
      description,
      issue: issue ?? null,
      skill: skill ? ("invoke" in skill ? skill.invoke : skill.file) : null,
      ...outcomeOf(planned),
    };
  };
}

function outcomeOf(planned: Planned): Pick<Entry, "outcome" | "reason"> {
  switch (planned.kind) {
    case "new":
      return { outcome: "planned", reason: "" };
    case "exists": {
      const { name, stage, status } = planned.names;
      const standing = stage === "killed" ? `was killed; \`boss resume ${name}\` brings it back` : `is ${status}`;
      return { outcome: "exists", reason: `it already has a worker, which ${standing}` };
    }
    case "done":
      return { outcome: "done", reason: "it was done before; --again does it anew" };
    case "claimed":
      return { outcome: "claimed", reason: describeClaim(planned.claim, planned.spec.issue!) };
    case "refused":
      return { outcome: "failed", reason: planned.reason };
  }
}

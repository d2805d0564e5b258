// What `boss ls` prints, apart from its parser so that `ls --json` need not load that.

import { AGENTS } from "../../agents/registry.ts";
import { exists } from "../../base/files.ts";
import { basename } from "../../base/paths.ts";
import { stateOf } from "../../sessions/agent.ts";
import { contextsOf } from "../../sessions/context.ts";
import { METADATA_FIELDS, metadataOf } from "../../sessions/metadata.ts";
import type { Batch } from "../../store/batch.ts";
import { hostNameOf, NOT_CLEANED, type Worker } from "../../store/worker.ts";
import { print, printJson } from "../../terminal/output.ts";
import { openContext } from "./context.ts";

const FIELDS = ["id", "batchId", "stage", "name", "dir", ...METADATA_FIELDS] as const;

type Listed = Pick<Worker, typeof FIELDS[number]>;

export interface ListFlags {
  status?: string;
  repo?: string;
  process?: string;
  json?: boolean;
}

/** Lists the workers. Status bars run this every few seconds, so it loads and starts as little as it can. */
export async function list({ status, repo, process, json }: ListFlags): Promise<void> {
  using context = openContext({ onlyLooks: true });
  const { store } = context;
  const batches = new Map<number, Batch>();
  const batchOf = (worker: Listed): Batch => batches.getOrInsertComputed(worker.batchId, () => store.batchOf(worker));
  // Most of a large fleet is queued, and reading whole records would take most of the time.
  const workers = store.workers.listFields(FIELDS, { stages: NOT_CLEANED, status })
    .filter((worker) => repo === undefined || isInRepository(worker, batchOf(worker), repo))
    .filter((worker) => process === undefined || runs(batchOf(worker), process));
  const ids = workers.filter(({ stage }) => stage !== "queued").map(({ id }) => id);
  const started = contextsOf(store, store.workers.list({ ids }));
  const states = new Map(
    await Promise.all(started.map(async (each) => [each.worker.id, await stateOf(each)] as const)),
  );
  const numbers = store.prCaches.numbers();
  const rows = workers.map((worker) => ({
    name: worker.name,
    process: processOf(batchOf(worker)),
    host: hostNameOf(worker),
    working_dir: worker.dir,
    metadata: withoutEmpty(metadataOf(worker, numbers.get(worker.id))),
    agent_state: states.get(worker.id) ?? "unknown",
  }));
  if (json) return printJson(rows);
  if (rows.length === 0) return print("No workers.");
  const { printTable } = await import("../../terminal/table.ts");
  const cells = rows.map(({ name, process, agent_state, metadata }) => {
    const { status = "", pr, branch = "", desc = "" } = metadata;
    return [name, status, process, status === "queued" ? "-" : agent_state, pr ? `#${pr}` : "-", branch, desc];
  });
  await printTable(["NAME", "STATUS", "PROCESS", "AGENT", "PR", "BRANCH", "DESC"], cells);
}

function withoutEmpty(metadata: Record<string, string>): Record<string, string> {
  const kept: Record<string, string> = {};
  for (const key in metadata) if (metadata[key] !== "") kept[key] = metadata[key]!;
  return kept;
}

function processOf({ profile }: Batch): string {
  return AGENTS[profile.agent]?.processName ?? basename(profile.command[0]!);
}

function runs(batch: Batch, process: string): boolean {
  return process === processOf(batch) || process === batch.profile.agent;
}

function isInRepository(worker: Listed, { github }: Batch, repo: string): boolean {
  if (/^[./]/.test(repo) && exists(repo)) {
    const path = `${Deno.realPathSync(repo)}/`;
    return [worker.repo, worker.dir].some((root) => path.startsWith(`${root}/`));
  }
  return [worker.repo, github ? `${github.owner}/${github.name}` : ""].some((name) =>
    name.toLowerCase().includes(repo.toLowerCase())
  );
}

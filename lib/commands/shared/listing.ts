// What `boss ls` prints, apart from its parser so that `ls --json` need not load that.

import { exists } from "../../base/files.ts";
import { basename } from "../../base/paths.ts";
import { stateOf } from "../../sessions/agent.ts";
import { contextsOf, type WorkerContext } from "../../sessions/context.ts";
import { metadataOf } from "../../sessions/metadata.ts";
import { NOT_CLEANED } from "../../store/worker.ts";
import { print, printJson } from "../../terminal/output.ts";
import { openContext } from "./context.ts";

export interface ListFlags {
  status?: string;
  repo?: string;
  process?: string;
  json?: boolean;
}

/** Lists the workers. Status bars run this every few seconds, so it loads and starts as little as it can. */
export async function list({ status, repo, process, json }: ListFlags): Promise<void> {
  using context = openContext();
  const { store } = context;
  const numbers = store.prCaches.numbers();
  const workers = store.workers.list({ stages: NOT_CLEANED, status });
  const contexts = contextsOf(store, workers)
    .filter((context) => repo === undefined || isInRepository(context, repo))
    .filter((context) => process === undefined || [processOf(context), context.batch.profile.agent].includes(process));
  const rows = await Promise.all(contexts.map(async (context) => {
    const { worker } = context;
    const metadata = Object.entries(metadataOf(worker, numbers.get(worker.id)));
    return {
      name: worker.name,
      process: processOf(context),
      working_dir: worker.dir,
      metadata: Object.fromEntries(metadata.filter(([, value]) => value !== "")),
      agent_state: await stateOf(context),
    };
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

function processOf({ agent, batch: { profile } }: WorkerContext): string {
  return agent?.processName ?? basename(profile.command[0]!);
}

function isInRepository({ worker, batch: { github } }: WorkerContext, repo: string): boolean {
  if (/^[./]/.test(repo) && exists(repo)) {
    const path = `${Deno.realPathSync(repo)}/`;
    return [worker.repo, worker.dir].some((root) => path.startsWith(`${root}/`));
  }
  return [worker.repo, github ? `${github.owner}/${github.name}` : ""].some((name) =>
    name.toLowerCase().includes(repo.toLowerCase())
  );
}

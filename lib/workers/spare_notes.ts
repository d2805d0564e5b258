// Lists the spare worktrees of all hosts. The store notes those of other machines, so that looking needs no connection.

import type { Host, Spare } from "../hosts/host.ts";
import type { WorkerContext } from "../sessions/context.ts";
import { hostStateOf, localHostOf, updateHostState } from "../sessions/hosts.ts";
import type { NotedSpare } from "../store/notes.ts";
import type { Store } from "../store/store.ts";

/** Some spares, each with the user's checkout as its `repo`, and what went wrong on the way to them. */
export interface FoundSpares {
  spares: (Spare & { host?: string })[];
  failures: string[];
}

/** A repository as it is here, and as a host has it. */
export type Site = Pick<NotedSpare, "repo" | "clone"> & { name: string };

/** The spares of a repository, or of all. Those that have expired on this machine are dropped. */
export async function listSpares(store: Store, repo?: string): Promise<FoundSpares> {
  const { spares, failures } = await localHostOf(store).tidySpares();
  const noted = notedSpares(store).filter(({ expiresAt }) => expiresAt > Date.now());
  return { spares: [...spares, ...noted].filter((spare) => !repo || spare.repo === repo), failures };
}

/** Brings the note of a host's spares up to date, after a worker there has got or lost its worktree. */
export async function noteSparesOf({ store, worker, host, hosted }: WorkerContext): Promise<void> {
  if (!worker.host) return;
  // The worker's own step has worked, and the next one on that host will mend the note.
  await noteSite(store, host, { name: worker.host, repo: worker.repo, clone: hosted.repo }).catch(() => {});
}

/** The spares of other machines, as last seen. */
export function notedSpares(store: Store): (NotedSpare & { host: string })[] {
  return Object.entries(store.notes.get("hosts") ?? {})
    .flatMap(([host, { spares = [] }]) => spares.map((spare) => ({ ...spare, host })));
}

/** Notes the spares that a host has of one repository. */
export async function noteSite(store: Store, host: Host, { name, repo, clone }: Site): Promise<void> {
  const found = (await host.tidySpares()).spares.filter((spare) => spare.repo === clone);
  store.transaction(() => {
    const others = hostStateOf(store, name).spares?.filter((spare) => spare.clone !== clone) ?? [];
    updateHostState(store, name, { spares: [...others, ...found.map((spare) => ({ ...spare, repo, clone }))] });
  });
}

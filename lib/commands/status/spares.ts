// The lines of `boss status` about spare worktrees.

import { messageOf } from "../../base/errors.ts";
import { dirname } from "../../base/paths.ts";
import { formatDuration, plural, squash } from "../../base/text.ts";
import type { Store } from "../../store/store.ts";
import { listSpares } from "../../workers/spare_notes.ts";

/** A line for the spares of each repository, and one for each directory that could not be deleted. */
export async function describeSpares(store: Store, repo: string | undefined): Promise<string[]> {
  const { spares, failures } = await listSpares(store, repo)
    .catch((error) => ({ spares: [], failures: [`Cannot look at the spare worktrees: ${messageOf(error)}`] }));
  const groups = Map.groupBy(
    spares,
    (spare) => `${repo ? "" : `of ${spare.repo} `}in ${spare.host ? `${spare.host}:` : ""}${dirname(spare.path)}`,
  );
  const lines = Array.from(groups, ([place, group]) => {
    const left = formatDuration(Math.max(...group.map(({ expiresAt }) => expiresAt)) - Date.now());
    return `${plural(group.length, "spare worktree")} ${place}, kept for ${left} or until \`boss clean --spares\``;
  });
  return [...lines, ...failures].map((line) => squash(line));
}

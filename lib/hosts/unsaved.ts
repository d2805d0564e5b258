// Words the work that removing a worktree would lose.

import { plural } from "../base/text.ts";
import { RESCUE_REFS } from "../git/unsaved.ts";
import { type HostedWorker, type Unsaved, UnsavedWork } from "./host.ts";

/** `2 commits on feat/x are on no remote, and 1 file is not committed`. */
export function describeUnsaved({ commits, files }: Unsaved, branch: string): string {
  const are = (count: number): string => count === 1 ? "is" : "are";
  return [
    commits > 0 && `${plural(commits, "commit")} on ${branch} ${are(commits)} on no remote`,
    files > 0 && `${plural(files, "file")} ${are(files)} not committed`,
  ].filter(Boolean).join(", and ");
}

/** The refusal to remove a worktree whose work `--force` would save. */
export function refusalToRemove({ name, ownBranch }: HostedWorker, unsaved: Unsaved): UnsavedWork {
  return new UnsavedWork(`Cannot remove ${name}: ${describeUnsaved(unsaved, ownBranch)}`, {
    hint: `Commit and push that work, or run \`boss clean ${name} --force\` to keep it under ${RESCUE_REFS}`,
  });
}

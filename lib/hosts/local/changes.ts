// The part of the local host that makes, starts and removes. The commands that only look never load it.

export { findAdoptable } from "./adoption.ts";
export { diskShortage } from "./disk.ts";
export { fetchHead, findConflicts } from "./pull_request.ts";
export { findUnsaved, hasNewWork, removeWorktree, saveWork } from "./removal.ts";
export { prepareRepository } from "./repository.ts";
export { launch, prepareLaunch, stop } from "./session.ts";
export { checkVacant, hasBranch, makeWorktree, runSetup } from "./worktree.ts";

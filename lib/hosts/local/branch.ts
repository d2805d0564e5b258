// Finds where a worker's work is, and how it stands to its pull request.

import type { Conversation } from "../../agents/agent.ts";
import { readEnd, readText } from "../../base/files.ts";
import { basename } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";
import { type BranchState, compareBranch, currentBranch } from "../../git/branch_state.ts";
import { findOwnBranches, type OwnBranches, worktreesAddedSince } from "../../git/own_branches.ts";
import { refMarks } from "../../git/ref_marks.ts";
import { editedFiles, operationUnderWay } from "../../git/unfinished.ts";
import { isLinkedWorktree } from "../../git/worktree.ts";
import type { InspectionQuery, WorkerObservation } from "../host.ts";
import type { LocalWorker } from "./local_worker.ts";
import { withoutSetupEdits } from "./setup_edits.ts";

const MAX_ALIASES = 10;
const MAX_FILES_NAMED = 20;
const RECENT_BYTES = 1024 * 1024;

/** The name after the colon of a refspec, which follows the remote. */
const PUSH_TARGET =
  /\bpush(?: +-\S+){0,9} +[^\s;&|]{1,300}(?: +-\S+){0,9} +\+?[\w./@-]+:(?:refs\/heads\/)?(\w[\w./-]*)/g;

/** A worktree in which a worker may have worked. */
interface Workplace extends OwnBranches {
  dir: string;
  /** The branch that it has checked out. */
  branch?: string;
}

/** It runs git only if a ref has changed or the agent has done anything, unless asked to look at the files. */
export async function inspectBranch(
  worker: LocalWorker,
  { prHead, prBranch = worker.branch, branchState: last, checksFiles }: InspectionQuery,
  agent: WorkerObservation,
): Promise<BranchState> {
  const refs = [`refs/heads/${last?.branch ?? worker.branch}`, `refs/remotes/${worker.remote}/${prBranch}`];
  const marks = refMarks(last?.dir ?? worker.dir, refs);
  const stamp = digest(JSON.stringify([prHead, prBranch, worker.branch, agent.progressAt, ...marks]));
  if (last?.stamp === stamp && !checksFiles && !last.uncommitted && !last.operation) return last;

  const pr = prHead === undefined ? undefined : { head: prHead, branch: prBranch };
  const usual = await compareBranch(worker, pr);
  if (!isLinkedWorktree(worker.dir)) return { stamp, ...usual };
  if (pr && usual.head === pr.head && !usual.damage) return { stamp, ...usual, ...await readFiles(worker, worker.dir) };

  const conversation = agent.conversation ?? worker.conversation;
  const places = await findWorkplaces(worker, conversation);
  const { dir = worker.dir, branch = worker.branch } = chooseWorkplace(worker, places, pr?.branch) ?? {};
  const isElsewhere = dir !== worker.dir || branch !== worker.branch;
  const state = isElsewhere ? { dir, branch, ...await compareBranch({ ...worker, dir, branch }, pr) } : usual;
  const untraced = state.unpushed > 0 && state.head && conversation ? pushedNames(conversation) : [];
  const all = [...places.flatMap(({ aliases }) => aliases), ...untraced.map((name) => ({ name, head: state.head }))]
    .filter(({ name }) => name !== worker.branch);
  const surestFirst = all.toSorted((a, b) => Number("head" in a) - Number("head" in b));
  const aliases = Array.from(Map.groupBy(surestFirst, ({ name }) => name).values(), ([alias]) => alias!);
  return {
    stamp,
    ...state,
    ...aliases.length > 0 && { aliases: aliases.slice(0, MAX_ALIASES) },
    ...pr && await readFiles(worker, dir),
  };
}

/** The worker's own worktree, and then those that its agent added. */
async function findWorkplaces(worker: LocalWorker, conversation: Conversation | undefined): Promise<Workplace[]> {
  const added = worktreesAddedSince(worker.dir, worker.startedAt ?? 0).filter(({ dir }) => isLinkedWorktree(dir));
  const transcript = added.length > 0 && conversation && readText(conversation.transcript) || "";
  const inside = `${Deno.realPathSync(worker.dir)}/`;
  const own = added.filter((one) => one.dir.startsWith(inside) || showsMaking(transcript, one));
  return await Promise.all([worker, ...own].map(async ({ dir }) => {
    const checkout = { dir, env: worker.env };
    return { dir, branch: await currentBranch(checkout), ...await findOwnBranches(checkout) };
  }));
}

/** Git does not record who added a worktree. A bare mention is no proof, since `git worktree list` shows everyone's. */
function showsMaking(transcript: string, { dir, branch }: { dir: string; branch?: string }): boolean {
  const names = [basename(dir), ...branch ? [branch] : []].map((name) => RegExp.escape(name)).join("|");
  const command = String.raw`worktree add\b[^\n;&|]{0,300}?(?<![\w-])(${names})(?![\w/-])`;
  const workingDirectory = String.raw`(cwd|workdir)\\*": ?\\*"${RegExp.escape(dir)}\\*"`;
  return new RegExp(`${command}|${workingDirectory}`).test(transcript);
}

/** The targets of an agent's latest pushes. Git keeps no trace of one to a URL, or to a branch that a shallow clone ignores. */
function pushedNames({ transcript }: Conversation): string[] {
  const pushes = readEnd(transcript, "last", RECENT_BYTES).matchAll(PUSH_TARGET);
  return Array.from(pushes, ([, name]) => name!).reverse();
}

/** The place that a pull request was pushed from; with none yet, the first that is on a branch with new commits. */
function chooseWorkplace(
  worker: LocalWorker,
  places: Workplace[],
  prBranch: string | undefined,
): Workplace | undefined {
  const isOnOwnBranch = ({ branch, local }: Workplace): boolean => branch !== undefined && local.includes(branch);
  if (prBranch === undefined) return places.find(isOnOwnBranch);
  // With its pull request under the usual name, its own worktree on any other branch is astray.
  const candidates = places.filter(({ dir }) => dir !== worker.dir || prBranch !== worker.branch);
  return candidates.find(({ branch }) => branch === prBranch) ??
    candidates.find((place) => isOnOwnBranch(place) && place.aliases.some(({ name }) => name === prBranch));
}

/** What `copy` and `setup` changed is not the agent's to commit. */
async function readFiles(worker: LocalWorker, dir: string): Promise<Pick<BranchState, "uncommitted" | "operation">> {
  const edited = await editedFiles({ dir, env: worker.env });
  const files = dir === worker.dir ? await withoutSetupEdits(worker, edited) : edited;
  const uncommitted = files.length > 0 ? { files: files.slice(0, MAX_FILES_NAMED), count: files.length } : undefined;
  return { uncommitted, operation: operationUnderWay(dir) };
}

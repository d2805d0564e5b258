// Tells the tracked files that `copy` and `setup` changed from those that the agent did.

import { readText, unlessMissing, writeAtomically } from "../../base/files.ts";
import { digText, parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";
import { editedFiles } from "../../git/unfinished.ts";
import { isUntouchedCopy, treesOf } from "./copy.ts";
import { baselinePath, type LocalWorker } from "./local_worker.ts";

/** Notes their contents, since a merge or a stash writes a file anew without changing it. */
export async function noteSetupEdits(worker: LocalWorker): Promise<void> {
  const contents = [];
  for (const path of await editedFiles(worker)) contents.push([path, await contentOf(join(worker.dir, path))]);
  writeAtomically(notePath(worker), JSON.stringify(Object.fromEntries(contents)));
}

/** Those of some edited files of the worker's own worktree that are not as `copy` and `setup` left them. */
export async function withoutSetupEdits(worker: LocalWorker, paths: string[]): Promise<string[]> {
  const changedAt = (path: string) => unlessMissing(() => Deno.lstatSync(path))?.mtime?.getTime();
  const setUpAt = changedAt(baselinePath(worker)) ?? 0;
  const noted = parseJson(readText(notePath(worker)));
  const own = [];
  for (const path of paths) {
    const [file, content] = [join(worker.dir, path), digText(noted, path)];
    // The time spares the reading, and is all there is for a worker that an earlier release set up.
    const isBosses = (changedAt(file) ?? Infinity) <= setUpAt || isUntouchedCopy(treesOf(worker), worker.copy, path) ||
      content !== undefined && content === await contentOf(file);
    if (!isBosses) own.push(path);
  }
  return own;
}

async function contentOf(path: string): Promise<string> {
  const kind = unlessMissing(() => Deno.lstatSync(path));
  if (!kind) return "deleted";
  if (kind.isSymlink) return `link to ${Deno.readLinkSync(path)}`;
  // A submodule has no content to go by, so any later change to it counts.
  if (!kind.isFile) return `changed at ${kind.mtime?.getTime()}`;
  return new Uint8Array(await crypto.subtle.digest("SHA-256", await Deno.readFile(path))).toHex();
}

function notePath({ files }: LocalWorker): string {
  return join(files, "setup-edits.json");
}

import { remove } from "../base/files.ts";
import { join } from "../base/paths.ts";
import type { WorkerContext } from "../sessions/context.ts";
import { BULK_TIMEOUT_MS, git } from "../git/git.ts";
import { checkoutOf, commitTree, type Unsaved } from "./unsaved.ts";

/** Keeps a worker's commits, edits and untracked files under one new ref, and gives its name. */
export async function rescue(context: WorkerContext, { tips, files }: Unsaved): Promise<string> {
  const { name } = context.worker;
  const checkout = checkoutOf(context);
  const tree = files > 0 ? await treeOfFiles(context) : `${tips[0]}^{tree}`;
  const commit = files > 0 || tips.length > 1
    ? await commitTree(context, tree, tips, `Rescued from ${name}`)
    : tips[0]!;
  const ref = `refs/boss/rescue/${name}/${commit.slice(0, 10)}`;
  await git(checkout, ["update-ref", ref, commit]);
  return ref;
}

async function treeOfFiles(context: WorkerContext): Promise<string> {
  const checkout = checkoutOf(context);
  // A copy of the index knows which files a sparse checkout lacks, and leaves the real one as it is.
  const index = await git(checkout, ["rev-parse", "--path-format=absolute", "--git-path", "index"]);
  // The git of a boss that died here may still hold an earlier copy's lock.
  const env = { GIT_INDEX_FILE: join(context.directory, `index-${crypto.randomUUID()}`) };
  await Deno.mkdir(context.directory, { recursive: true });
  await Deno.copyFile(index, env.GIT_INDEX_FILE);
  const settings = ["-c", "core.sparseCheckoutCone=false", "-c", "core.safecrlf=false"];
  await git(checkout, [...settings, "add", "--all", "--sparse"], { env, timeoutMs: BULK_TIMEOUT_MS });
  const tree = await git(checkout, ["write-tree"], { env });
  remove(env.GIT_INDEX_FILE);
  return tree;
}

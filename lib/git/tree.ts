// Reads a commit's files without checking it out.

import { type Checkout, git } from "./git.ts";

export interface CheckoutSize {
  files: number;
  /** On disk. */
  bytes: number;
}

const BLOCK_BYTES = 4096;

/** Every task of a batch asks the same of the same commit, which never changes. */
let lastLookup: { stdin: string; answer: string } | undefined;

/** Those of some paths that are files in a commit, or links to files. */
export async function filesAmong(repo: Checkout, commit: string, paths: readonly string[]): Promise<string[]> {
  const stdin = paths.map((path) => `${commit}:${path}\n`).join("");
  const answer = lastLookup?.stdin === stdin
    ? lastLookup.answer
    : await git(repo, ["cat-file", "--batch-check=%(objecttype)", "--follow-symlinks"], { stdin });
  lastLookup = { stdin, answer };
  // The answer for a broken link takes a second line.
  const types = answer.replace(/^(symlink|dangling|loop|notdir) \d+\n/gm, "").split("\n");
  return paths.filter((_, index) => types[index] === "blob");
}

/** What a checkout of a commit takes: of some directories, or with none of all. */
export async function checkoutSize(
  repo: Checkout,
  commit: string,
  directories: readonly string[],
): Promise<CheckoutSize> {
  const listing = await git(repo, ["ls-tree", "-r", "-l", commit, "--", ...directories]);
  const size = { files: 0, bytes: 0 };
  for (const [, bytes] of listing.matchAll(/^\d+ blob \w+ +(\d+)/gm)) {
    size.files++;
    size.bytes += Math.ceil(Number(bytes) / BLOCK_BYTES) * BLOCK_BYTES;
  }
  return size;
}

// Copies the files that the `copy` setting names into a worktree.

import { BossError } from "../../base/errors.ts";
import { exists, listDirectory, remove, unlessMissing } from "../../base/files.ts";
import { dirname, join, relative, resolve } from "../../base/paths.ts";

/** The user's checkout, and a worktree of it. */
interface Trees {
  repo: string;
  dir: string;
}

/** Where, among a worker's files, is what was sent from the user's checkout to another machine. */
export function sentCopiesIn(files: string): string {
  return join(files, "copy");
}

export function treesOf({ repo, dir, files }: Trees & { files: string }): Trees {
  return { repo: exists(sentCopiesIn(files)) ? sentCopiesIn(files) : repo, dir };
}

/** Copies a file or a directory from the checkout to the same place in the worktree, if the checkout has it. */
export async function copyInto(trees: Trees, path: string): Promise<void> {
  const [source, target] = [join(trees.repo, path), join(trees.dir, path)];
  const kind = unlessMissing(() => Deno.lstatSync(source));
  if (!kind) return;
  makeDirectory(trees, kind.isDirectory ? path : dirname(path));
  if (kind.isDirectory) {
    for (const name of listDirectory(source)) await copyInto(trees, join(path, name));
    return;
  }
  // What is there may be a link, which is replaced and never written through.
  remove(target);
  if (kind.isSymlink) await Deno.symlink(linkFor(trees, path), target);
  else if (kind.isFile) await Deno.copyFile(source, target);
}

/** Whether a file of the worktree is still what {@link copyInto} would make of one of `copied`. */
export function isUntouchedCopy(trees: Trees, copied: string[], path: string): boolean {
  if (!copied.some((each) => isWithin(join(trees.dir, each), join(trees.dir, path)))) return false;
  const [source, target] = [join(trees.repo, path), join(trees.dir, path)];
  const [was, is] = [source, target].map((file) => unlessMissing(() => Deno.lstatSync(file)));
  if (was?.isSymlink && is?.isSymlink) return Deno.readLinkSync(target) === linkFor(trees, path);
  if (!was?.isFile || !is?.isFile || was.size !== is.size) return false;
  const original = Deno.readFileSync(source);
  return Deno.readFileSync(target).every((byte, at) => byte === original[at]);
}

/** The worktree holds whatever was last pushed, where any directory may be a link to somewhere else on this machine. */
function makeDirectory({ repo, dir }: Trees, directory: string): void {
  if (directory === ".") return;
  makeDirectory({ repo, dir }, dirname(directory));
  const path = join(dir, directory);
  if (!exists(path)) return Deno.mkdirSync(path);
  const real = unlessMissing(() => Deno.realPathSync(path));
  if (real && isWithin(Deno.realPathSync(dir), real) && Deno.statSync(real).isDirectory) return;
  throw new BossError(`Cannot copy into ${directory}: in the new worktree it is a file, or a link that leads outside`, {
    hint: "Take it out of `copy`",
  });
}

/** A relative link that leaves the checkout would mean another place from the worktree. */
function linkFor({ repo }: Trees, path: string): string {
  const link = Deno.readLinkSync(join(repo, path));
  const whole = resolve(repo, dirname(path), link);
  return isWithin(repo, whole) ? link : whole;
}

function isWithin(directory: string, path: string): boolean {
  return relative(directory, path).split("/")[0] !== "..";
}

// Carries the files that the `copy` setting names to a host, whose own clone lacks them.

import { BossError } from "../../base/errors.ts";
import { listDirectory, makePrivateDirectory, remove, unlessMissing } from "../../base/files.ts";
import { dirname, join } from "../../base/paths.ts";

export type CarriedFile = { path: string } & ({ bytes: Uint8Array; mode: number } | { link: string });

const MAX_BYTES = 32 * 1024 * 1024;

/** The files and links at and under some paths of a checkout. */
export function packCopies(repo: string, paths: string[]): CarriedFile[] {
  let total = 0;
  const pack = (path: string): CarriedFile[] => {
    const source = join(repo, path);
    const kind = unlessMissing(() => Deno.lstatSync(source));
    if (kind?.isDirectory) return listDirectory(source).flatMap((name) => pack(join(path, name)));
    if (kind?.isSymlink) return [{ path, link: Deno.readLinkSync(source) }];
    if (!kind?.isFile) return [];
    if ((total += kind.size) <= MAX_BYTES) {
      return [{ path, bytes: Deno.readFileSync(source), mode: kind.mode! & 0o777 }];
    }
    throw new BossError(`Cannot send over ${MAX_BYTES / 2 ** 20} MiB of \`copy\` to a host`, {
      hint: `Have \`setup\` fetch ${path} there`,
    });
  };
  return [...new Map(paths.flatMap(pack).map((file) => [file.path, file])).values()];
}

/** Makes a directory hold just these files. */
export function unpackCopies(directory: string, files: CarriedFile[]): void {
  remove(directory);
  makePrivateDirectory(directory);
  for (const file of files) {
    const target = join(directory, file.path);
    makePrivateDirectory(dirname(target));
    if ("link" in file) Deno.symlinkSync(file.link, target);
    else Deno.writeFileSync(target, file.bytes, { mode: file.mode });
  }
}

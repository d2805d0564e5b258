// This boss as one script, and a Deno to run it, for a host that has neither.

import type { Env } from "../../base/env.ts";
import { BossError, messageOf } from "../../base/errors.ts";
import { listDirectory, makePrivateDirectory, remove } from "../../base/files.ts";
import { tempDirectory } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";
import { VERSION } from "../../base/version.ts";
import { findProgram } from "../../system/programs.ts";
import { run } from "../../system/run.ts";
import { fileURLToPath } from "node:url";

/** The Deno that boss supplies. `.ci/run` tests with the same. */
export const DENO_VERSION = "2.9.6";

const DOWNLOAD_MS = 600_000;

/** In a bundle, every module has the address of the whole. */
const IS_BUNDLE = !import.meta.url.endsWith("/program.ts");
const ROOT = new URL("../../../", import.meta.url);

let knownId: string | undefined;

/** Tells this boss from any other, even from its own checkout after an edit, without the time that bundling takes. */
export function programId(): string {
  const marksOf = (path: string): unknown => {
    const { isDirectory, size, mtime } = Deno.statSync(path);
    return isDirectory ? listDirectory(path).sort().map((name) => marksOf(join(path, name))) : [size, mtime];
  };
  const source = Deno.build.standalone ? Deno.execPath() : IS_BUNDLE ? import.meta.url : new URL("lib", ROOT).href;
  const path = source.startsWith("file:") ? fileURLToPath(source) : source;
  return knownId ??= `${VERSION}-${digest(JSON.stringify([source, path.startsWith("/") && marksOf(path)]))}`;
}

/** The script, from a checkout, a URL, a bundle or a binary. `home` is boss's. */
export async function readProgram(home: string, env: Env): Promise<Uint8Array> {
  if (IS_BUNDLE && import.meta.url.startsWith("file:")) return Deno.readFile(new URL(import.meta.url));
  // `deno task compile` embeds the bundle for this, as text so that it is left as it is.
  if (Deno.build.standalone) return Deno.readFile(new URL("dist/boss.txt", ROOT));
  const entry = IS_BUNDLE ? import.meta.url : new URL("boss.ts", ROOT).href;
  const source = entry.startsWith("file:") ? fileURLToPath(entry) : entry;
  using scratch = scratchDirectory(home);
  const flags = ["--quiet", "--no-config", "--no-lock", "--allow-import", "--output", "boss.js"];
  await run([Deno.execPath(), "bundle", ...flags, source], { env, cwd: scratch.path, timeoutMs: DOWNLOAD_MS });
  return await Deno.readFile(join(scratch.path, "boss.js"));
}

/** The name of Deno's npm package for a machine, from what `uname -sm` says there. */
export function denoPackageFor(uname: string): string | undefined {
  const [system = "", machine = ""] = uname.split(" ");
  const arch = /^(x86_64|amd64)$/.test(machine) ? "x64" : /^(aarch64|arm64)$/.test(machine) ? "arm64" : undefined;
  if (arch && system === "Linux") return `@deno/linux-${arch}-glibc`;
  if (arch && system === "Darwin") return `@deno/darwin-${arch}`;
}

/** The Deno that is running, if it is the pinned one and is built for such a machine. */
export async function readOwnDeno(name: string): Promise<Uint8Array | undefined> {
  const own = denoPackageFor(`${Deno.build.os === "darwin" ? "Darwin" : "Linux"} ${Deno.build.arch}`);
  const fits = !Deno.build.standalone && Deno.version.deno === DENO_VERSION && own === name;
  return fits ? await Deno.readFile(Deno.execPath()) : undefined;
}

/** Fetches Deno with a package manager, which follows the user's registry settings and verifies the checksum. */
export async function downloadDeno(name: string, home: string, env: Env): Promise<Uint8Array> {
  const wanted = `${name}@${DENO_VERSION}`;
  const command = Deno.build.standalone && !findProgram("deno", env)
    ? ["npm", "install", "--force", "--ignore-scripts", "--no-audit", "--prefix", ".", wanted]
    : [
      Deno.build.standalone ? "deno" : Deno.execPath(),
      ...["cache", "--quiet", "--no-config", "--no-lock", "--node-modules-dir=auto", `npm:${wanted}`],
    ];
  using scratch = scratchDirectory(home);
  try {
    await run(command, { env, cwd: scratch.path, timeoutMs: DOWNLOAD_MS });
    return await Deno.readFile(join(scratch.path, "node_modules", name, "deno"));
  } catch (error) {
    throw new BossError(`it has no Deno, and ${wanted} cannot be fetched for it: ${messageOf(error)}`);
  }
}

function scratchDirectory(home: string): { path: string } & Disposable {
  makePrivateDirectory(tempDirectory(home));
  const path = Deno.makeTempDirSync({ dir: tempDirectory(home) });
  return { path, [Symbol.dispose]: () => remove(path) };
}

import { unlessMissing } from "../../../lib/base/files.ts";

/** A change this soon after another may leave a modification time as it was. */
const CLOCK_GRAIN_MS = 30;

/** Reads the branches of a real repository, and starts git only when they may have moved. */
export class GitBranches {
  #gitDir;
  #stamp;

  constructor(gitDir) {
    this.#gitDir = gitDir;
  }

  /** Every branch as `{ branch, sha, date, message }`, or `undefined` if none has moved since the last call. */
  readIfMoved() {
    // Git moves a ref by renaming a file, which touches its directory.
    const times = ["packed-refs", "reftable", ...this.#directories("refs/heads")]
      .map((path) => unlessMissing(() => Deno.statSync(`${this.#gitDir}/${path}`))?.mtime.getTime() ?? 0);
    if (times.join() === this.#stamp) return undefined;
    this.#stamp = Date.now() - Math.max(...times) > CLOCK_GRAIN_MS ? times.join() : undefined;

    const format = "%(refname:lstrip=2)%00%(objectname)%00%(committerdate:unix)%00%(subject)";
    const { stdout, success } = new Deno.Command("git", {
      args: ["--git-dir", this.#gitDir, "for-each-ref", `--format=${format}`, "refs/heads"],
      clearEnv: true,
      env: { PATH: Deno.env.get("PATH") },
    }).outputSync();
    if (!success) return undefined;
    return new TextDecoder().decode(stdout).split("\n").filter(Boolean).map((line) => {
      const [branch, sha, seconds, message] = line.split("\0");
      return { branch, sha, message, date: new Date(seconds * 1000).toISOString().replace(".000", "") };
    });
  }

  #directories(path) {
    const entries = unlessMissing(() => [...Deno.readDirSync(`${this.#gitDir}/${path}`)]) ?? [];
    const inner = entries.filter((entry) => entry.isDirectory);
    return [path, ...inner.flatMap((entry) => this.#directories(`${path}/${entry.name}`))];
  }
}

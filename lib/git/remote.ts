// Finds a repository's remote.

import type { Env } from "../base/env.ts";
import { attempt } from "../system/run.ts";

export interface Remote {
  name: string;
  url: string;
}

/** The remote of the repository around a directory: `origin`, or else the first. */
export async function remoteOf(directory: string, env: Env): Promise<Remote | undefined> {
  // `git remote get-url` would apply `insteadOf`, which can turn a GitHub address into that of a mirror.
  const argv = ["git", "config", "--local", "--includes", "--null", "--get-regexp", String.raw`^remote\..+\.url$`];
  const { stdout } = await attempt(argv, { env, cwd: directory });
  const remotes = Array.from(
    stdout.matchAll(/remote\.([^\n]+)\.url\n([^\0]*)\0/g),
    ([, name = "", url = ""]) => ({ name, url }),
  );
  return remotes.find(({ name }) => name === "origin") ?? remotes[0];
}

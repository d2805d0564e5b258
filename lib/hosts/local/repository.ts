// Gets a host's own clone of a repository ready for a worker.

import { expandHome } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { exists, realPathOf } from "../../base/files.ts";
import { fetchBase } from "../../git/base.ts";
import { clone, fetchCommit } from "../../git/fetch.ts";
import { type Checkout, findTopLevel, lockRepository, resolveCommit } from "../../git/git.ts";
import { addRemote, listRemotes } from "../../git/remote.ts";
import { tmuxSocket } from "../../system/tmux.ts";
import type { Host, RepositoryQuery } from "../host.ts";

export async function prepareRepository(
  home: string,
  query: RepositoryQuery,
  signal: AbortSignal,
): ReturnType<Host["prepareRepository"]> {
  const { remotes, remote, baseRef, commit, env } = query;
  const resolve = (path: string): string => realPathOf(expandHome(path, env));
  const repo = resolve(query.repo);
  const checkout = { dir: repo, env, signal };
  if (remotes) {
    using _turn = await lockRepository(home, repo, signal);
    await ensureClone(checkout, remotes);
  }
  const hasCommit = async (): Promise<boolean> => await resolveCommit(checkout, commit) !== undefined;
  // An agent compares its work with the remote's branch, so that is brought up to date too.
  if (remotes && !await hasCommit()) await fetchBase(home, { repo, remote, env, baseRef }, signal).catch(() => {});
  if (remote && !await hasCommit()) await fetchCommit(checkout, remote, commit).catch(() => {});
  if (await hasCommit()) return { repo, worktreeBase: resolve(query.worktreeBase), socket: tmuxSocket(env) };
  signal.throwIfAborted();
  throw new BossError(`The host's clone at ${repo} cannot fetch the commit ${commit.slice(0, 10)}`, {
    hint: "Push that commit, or check the host with `boss doctor --host`",
  });
}

/** Makes a clone that has these remotes, or finds that the one which is there is of the same repository. */
async function ensureClone(checkout: Checkout, wanted: Required<RepositoryQuery>["remotes"]): Promise<void> {
  const { dir } = checkout;
  const main = wanted.find(({ name }) => name === "origin") ?? wanted[0];
  if (!main) throw new BossError("The repository has no remote from which a host could clone it");
  if (!exists(dir)) await cloneFromAny(main.urls, checkout);
  const present = await findTopLevel(checkout) === dir ? await listRemotes(dir, checkout.env) : [];
  const origin = present.find(({ name }) => name === main.name) ?? present[0];
  if (!origin || pathOf(origin.url) !== pathOf(main.urls[0]!)) {
    throw new BossError(`${dir} on the host is not a clone of ${main.urls[0]}`, { hint: "Set the host's clone_base" });
  }
  // The form of address that worked for one remote will for the others.
  const form = Math.max(0, main.urls.indexOf(origin.url));
  for (const { name, urls } of wanted) {
    if (!present.some((other) => other.name === name)) await addRemote(checkout, name, urls[form] ?? urls[0]!);
  }
}

async function cloneFromAny([url, ...others]: string[], checkout: Checkout): Promise<void> {
  const { dir, env, signal } = checkout;
  await clone(url!, dir, env, signal).catch((error) =>
    others.length > 0 && !signal?.aborted ? cloneFromAny(others, checkout) : Promise.reject(error)
  );
}

/** `owner/name`, however the address is spelt. */
function pathOf(url: string): string {
  return url.replace(/(\.git)?\/*$/, "").split(/[/:]/).slice(-2).join("/").toLowerCase();
}

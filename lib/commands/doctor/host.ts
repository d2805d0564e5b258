// `boss doctor --host`: checks a host from where its workers would run, which on Slurm is inside a job.

import { AGENTS } from "../../agents/registry.ts";
import { type Env, expandHome, withVariables } from "../../base/env.ts";
import { BossError, messageOf } from "../../base/errors.ts";
import { nearestExisting } from "../../base/files.ts";
import { lastLines, squash } from "../../base/text.ts";
import { hostSettingsOf, profileOf } from "../../config/load.ts";
import type { Profile, Settings } from "../../config/settings.ts";
import { listRemoteBranches } from "../../git/fetch.ts";
import { apiRoots, type Repo } from "../../github/repository.ts";
import { AwaitingJob, type RepositoryQuery } from "../../hosts/host.ts";
import { whenJobRuns } from "../../hosts/slurm/await_job.ts";
import { commandOn, remoteHostOf } from "../../sessions/hosts.ts";
import { openStore } from "../../store/open.ts";
import { findProgram } from "../../system/programs.ts";
import { attempt } from "../../system/run.ts";
import { locationOn } from "../../workers/dispatch/place.ts";
import type { Project } from "../../workers/dispatch/project.ts";
import { check, fail, type Finding, ok, warn } from "./finding.ts";
import { checkDeno, checkGh, checkGit, checkProfile, checkTmux } from "./programs.ts";

/** What a host is asked to check. On Slurm it is taken for a worker, and so gets a job. */
interface Examination extends Partial<Pick<RepositoryQuery, "repo" | "worktreeBase" | "remotes">> {
  uid: string;
  name: string;
  env: Env;
  profileName: string;
  profile: Profile;
  github?: Repo;
}

export interface HostSubject {
  settings: Settings;
  project?: Project;
  env: Env;
  signal?: AbortSignal;
}

const JOB_MS = 300_000;
const NETWORK_MS = 15_000;

/** Each finding's name starts with the host's. */
export async function checkHost(name: string, { settings, project, env, signal }: HostSubject): Promise<Finding[]> {
  const { ssh, slurm } = hostSettingsOf(settings, name)!;
  using store = openStore(env);
  const host = remoteHostOf(store, { settings, env }, name)!;
  const login = `See that \`ssh ${
    ssh?.join(" ")
  } true\` asks nothing. With two-factor login, open a ControlMaster first`;
  const link = await check(`${name}: link`, ssh ? login : "Fix that, and try again", async () => {
    // The usual hint is to run this very command.
    await host.call("ping", []).catch((error) => Promise.reject(new BossError(messageOf(error))));
    return ok(ssh ? `boss runs there, by ssh ${ssh.join(" ")}` : "jobs are submitted from this machine");
  });
  if (link.result === "fail") return [link];

  const profile = profileOf(settings, settings.profile);
  const examination: Examination = {
    ...{ uid: crypto.randomUUID(), name: "doctor", env, github: project?.github, profileName: settings.profile },
    profile: { ...profile, command: commandOn({ settings, env }, name, profile.command) },
    ...project && await locationOn({ repo: project.dir, env, settings }, name),
  };
  let findings: Finding[] = [];
  const job = await check(`${name}: ${slurm ? "slurm" : "checks"}`, "Check the host's settings", async () => {
    try {
      const examine = () => host.call("examine", [examination]) as Promise<Finding[]>;
      findings = await whenJobRuns(examine, { timeoutMs: JOB_MS, signal });
      return ok("a job started, and the rest was checked in it");
    } catch (error) {
      if (!(error instanceof AwaitingJob)) throw error;
      return fail(`still ${error.message}`, "Try again when the partition has room");
    } finally {
      await host.call("forget", [examination]);
    }
  });
  const named = findings.map((finding) => ({ ...finding, check: `${name}: ${finding.check}` }));
  return [link, ...slurm || job.result !== "ok" ? [job] : [], ...named];
}

/** The far side of {@link checkHost}. */
export function examineHere(examination: Examination): Promise<Finding[]> {
  const { env, profileName, profile, github, worktreeBase = "~" } = examination;
  const model = AGENTS[profile.agent]?.apiUrl(withVariables(env, profile.env));
  return Promise.all([
    checkDeno(),
    checkGit(env, "/"),
    checkTmux(env, [nearestExisting(expandHome(worktreeBase, env))]),
    checkProfile(profileName, profile, { env, cwd: "/" }),
    checkGhLogin(env, github),
    ...examination.repo ? [checkRepository(examination)] : [],
    checkNetwork([...github ? [apiRoots(github.host, env).rest] : [], ...model ? [model] : []], env),
  ]);
}

function checkGhLogin(env: Env, github: Repo | undefined): Finding | Promise<Finding> {
  if (!findProgram("gh", env) || !github) return checkGh(env);
  const cure = "Run `gh auth login` there, or name GH_TOKEN in the host's `forward`";
  return check("gh", cure, async () => {
    const { code } = await attempt(["gh", "auth", "status", "--hostname", github.host], { env });
    return code === 0 ? ok("logged in") : warn("not logged in, and agents open pull requests with it", cure);
  });
}

function checkRepository({ repo, remotes, env }: Examination): Promise<Finding> {
  return check("repository", "Give git there a login, as with `gh auth setup-git`", async () => {
    if (!remotes) return ok(`${await Deno.realPath(repo!)} is shared`);
    let failure: unknown = new BossError("it has no remote to be cloned from", { hint: "Add one, and push to it" });
    for (const url of (remotes.find(({ name }) => name === "origin") ?? remotes[0])?.urls ?? []) {
      const answer = await listRemoteBranches({ dir: "/", env }, url).catch((error) => void (failure = error));
      if (answer) return ok(`${url} answers`);
    }
    throw failure;
  });
}

/** Another process asks, so that the proxy settings are the workers' own. Any answer will do. */
function checkNetwork(urls: string[], env: Env): Promise<Finding> {
  const cure = "If the site has a proxy, set HTTPS_PROXY in the host's `env`";
  const script = `await fetch(Deno.args[0], { method: "HEAD" }).catch((error) => {
    console.error(error.cause?.message ?? error.message);
    Deno.exit(1);
  });`;
  return check("network", cure, async () => {
    const origins = urls.map((url) => new URL(url).origin);
    const failures = await Promise.all(origins.map(async (origin) => {
      const argv = [Deno.execPath(), "eval", "--no-config", script, origin];
      const { code, stderr } = await attempt(argv, { env, timeoutMs: NETWORK_MS }).catch((error) => ({
        code: 1,
        stderr: messageOf(error),
      }));
      return code === 0 ? [] : [`cannot reach ${origin}: ${squash(lastLines(stderr, 1), 200)}`];
    }));
    return failures.flat().length > 0
      ? fail(failures.flat().join("; "), cure)
      : ok(`reaches ${origins.join(" and ") || "all that it needs"}`);
  });
}

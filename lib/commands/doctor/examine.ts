// The list of checks, with those of the repository, the configuration and the store.

import { AGENTS } from "../../agents/registry.ts";
import { bossHome, type Env } from "../../base/env.ts";
import { nearestExisting } from "../../base/files.ts";
import { defaultSettings } from "../../config/defaults.ts";
import { type Config, hostSettingsOf, loadConfig, loadTmuxPilot, profileOf } from "../../config/load.ts";
import { LOCAL, type Profile, type Settings } from "../../config/settings.ts";
import { repoSlug } from "../../github/repository.ts";
import { bindKey } from "../../messages/address.ts";
import { portableEnv } from "../../sessions/environment.ts";
import { describeSharedStore } from "../../store/location.ts";
import { openStoreIfAny } from "../../store/open.ts";
import { checkWorktreeBase, findProject, type Project } from "../../workers/dispatch/project.ts";
import { check, fail, type Finding, ok, optional, warn } from "./finding.ts";
import { checkToken } from "./github.ts";
import { checkHost } from "./host.ts";
import { checkLive, type LiveOptions } from "./live.ts";
import { checkDeno, checkGh, checkGit, checkProfile, checkTmux, findServer } from "./programs.ts";
import { checkSkills } from "./skills.ts";
import { checkTmuxPilot } from "./tmux_pilot.ts";

interface Subject extends LiveOptions {
  repo?: string;
  profile?: string;
  host?: string[];
  live?: boolean;
}

/** Runs every check. One that fails stops no other, but those that need what it checks are left out. */
export async function examine(env: Env, subject: Subject): Promise<Finding[]> {
  const { repo, profile } = subject;
  const tp = await loadTmuxPilot(profile, env).catch(() => undefined);
  const { finding: repository, project } = await checkRepository(repo ?? tp?.repo, env);
  const { finding: configuration, config } = await checkConfiguration(project, profile, env);
  const settings = config?.settings ?? defaultSettings(env);
  const cwd = project?.dir ?? "/";
  const server = await findServer(env);
  const profiles = Object.entries(settings.profiles)
    .map(([name, each]) => checkProfile(name, each, { env: portableEnv(env), cwd, server }));
  const hosts = config ? subject.host ?? settings.host : [LOCAL];
  const others = hosts.filter((name) => hostSettingsOf(settings, name));
  // With every worker elsewhere, this machine needs no agent.
  const forWorkers = (finding: Finding): Finding => hosts.includes(LOCAL) ? finding : optional(finding);
  const onHosts = Promise.all(
    others.map((name) => checkHost(name, { settings, project, env, signal: subject.signal })),
  );
  const findings = await Promise.all([
    checkDeno(),
    checkGit(env, cwd),
    checkTmux(env, [cwd, nearestExisting(settings.worktree_base)]).then(forWorkers),
    ...profiles.map((each) =>
      each.then((finding) => finding.check === settings.profile ? forWorkers(finding) : optional(finding))
    ),
    checkGh(env),
    checkToken(project?.github, env),
    // Watches need no repository, so being outside one is no failure.
    repo === undefined ? optional(repository) : repository,
    ...project ? checkSkills(project, settings, env) : [],
    configuration,
    ...settings.notify ? [checkNotify(settings.notify, env)] : [],
    checkStore(env),
  ]);

  const failed = [...findings, ...await Promise.all(profiles)].filter(({ result }) => result === "fail").map((
    { check },
  ) => check);
  const canTry = subject.live && !["git", "tmux", "configuration"].some((name) => failed.includes(name));
  const tried = canTry ? liveProfiles(settings, profile, failed) : [];
  const trials = await Promise.all(tried.map(([name, each]) => checkLive(name, each, env, subject)));
  return [...findings, ...checkTmuxPilot(tp, project?.dir, env), ...trials, ...(await onHosts).flat()];
}

/** The profile that was asked for, or else one for each agent: the one in force first. One that cannot start is left out. */
function liveProfiles(settings: Settings, only: string | undefined, failed: string[]): [string, Profile][] {
  const names = [settings.profile, ...only ? [] : Object.keys(settings.profiles)];
  const candidates = names.map((name): [string, Profile] => [name, profileOf(settings, name)])
    .filter(([name, { agent }]) => AGENTS[agent] && !failed.includes(name));
  return candidates.filter(([, { agent }], index) =>
    candidates.findIndex(([, other]) => other.agent === agent) === index
  );
}

async function checkRepository(given: string | undefined, env: Env): Promise<{ finding: Finding; project?: Project }> {
  let project: Project | undefined;
  const finding = await check("repository", "Fix git first, or give --repo PATH", async () => {
    const found = await findProject(given, env);
    if (found.cloneFrom) return warn(`${given} is not cloned yet`, `The first review clones it into ${found.dir}`);
    project = found;
    if (found.github) return ok(`${found.dir}, which is ${repoSlug(found.github)}`);
    return warn(`${found.dir} has no remote on GitHub`, "Set GH_REPO, or give `boss review` --no-issue");
  });
  return { finding, project };
}

async function checkConfiguration(
  project: Project | undefined,
  profile: string | undefined,
  env: Env,
): Promise<{ finding: Finding; config?: Config }> {
  let config: Config | undefined;
  const finding = await check("configuration", "Fix the file; `boss config` shows what is in force", async () => {
    const loaded = await loadConfig({ env, repo: project?.dir, flags: { profile } });
    const { settings, sources, untrusted, loosening } = loaded;
    profileOf(settings, settings.profile);
    config = loaded;
    if (untrusted.length > 0) {
      const detail = `.boss.yaml sets ${untrusted.join(", ")}, which you have not approved`;
      return fail(detail, "Read the file, then run `boss config trust`");
    }
    if (project) await checkWorktreeBase(settings.worktree_base, project, env);
    if (loosening.length > 0) {
      const detail = `.boss.yaml would loosen ${loosening.join(", ")}, so boss keeps to your own`;
      return warn(detail, "Read the file, then run `boss config trust`");
    }
    const files = new Set(Object.values(sources).filter((source) => source.startsWith("/")));
    return ok([...files].join(", ") || "the defaults");
  });
  return { finding, config };
}

/** A key that leads nowhere refuses every batch. Nothing is sent to it. */
function checkNotify(key: string, env: Env): Promise<Finding> {
  return check("notify", "Fix the `notify` setting", async () => {
    using store = openStoreIfAny(env);
    const { warning } = await bindKey(key, { store, env });
    return warning ? warn(`${key}: ${warning}`, "Install `vibe` if reports are to wake an agent") : ok(key);
  });
}

function checkStore(env: Env): Promise<Finding> {
  return check("store", "Fix that directory, or set BOSS_HOME to another", () => {
    using _store = openStoreIfAny(env);
    const risk = describeSharedStore(bossHome(env));
    return risk ? warn(risk.problem, risk.cure) : ok(bossHome(env));
  });
}

// Merges the layers of configuration into the settings in force.

import { configHome, type Env, expandHome, userHome } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { unlessMissing } from "../base/files.ts";
import { join, resolve } from "../base/paths.ts";
import { defaultSettings } from "./defaults.ts";
import { readConfigFile } from "./file.ts";
import { resolveKinds, resolveProfiles } from "./inherit.ts";
import type { Layer, Values } from "./layer.ts";
import { mistake } from "./mistake.ts";
import { type HostSettings, LOCAL, type Profile, type Settings } from "./settings.ts";
import { suggest } from "./suggest.ts";
import type { TmuxPilot } from "./tmux_pilot.ts";
import { approve, isApproved, looseningPart, sensitivePart } from "./trust.ts";

export interface Config {
  settings: Settings;
  /** For each key, and each `profiles.NAME`, `kinds.NAME` and `hosts.NAME`: `default`, `flag`, or the path of a file. */
  sources: Record<string, string>;
  /** The keys of the repository's file that are left out until the user approves them. */
  untrusted: string[];
  /** Like `untrusted`, for those that would loosen the verdict. Work can go on without them. */
  loosening: string[];
}

type Merged = Pick<Config, "settings" | "sources">;

/** A repository's file, with the two parts that need approval. Each has its own, so that one outlasts the other. */
interface RepositoryLayer {
  layer: Layer;
  sensitive: Values;
  looser: Values;
  /** The settings without the file. */
  own: Settings;
}

export interface ConfigOptions {
  env: Env;
  /** The root of the user's main checkout. Never a worktree, whose files a worker can change. */
  repo?: string;
  flags?: Partial<Settings>;
}

/** The settings in force: the defaults, then tp's file, the user's, the repository's, and the flags. */
export async function loadConfig({ env, repo, flags = {} }: ConfigOptions): Promise<Config> {
  const user = await readUserLayer(env);
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  const commandLine = { source: "flag", values: Object.fromEntries(given) };
  if (repo === undefined) return { ...await stack([user, commandLine], env), untrusted: [], loosening: [] };

  const { layer, sensitive, looser, own } = await readRepositoryLayer(repo, user, env);
  const unapproved = async (part: Values): Promise<string[]> =>
    Object.keys(part).length === 0 || await isApproved(part, repo, env) ? [] : Object.keys(part);
  const [untrusted, loosening] = [await unapproved(sensitive), await unapproved(looser)];
  const leftOut = [...untrusted, ...loosening];
  // A mistake is reported whether or not its key is approved.
  const whole = await stack([user, layer, commandLine], env);
  if (leftOut.length === 0) return { ...whole, untrusted, loosening };
  const values: Values = Object.fromEntries(Object.entries(layer.values).filter(([key]) => !leftOut.includes(key)));
  if (loosening.includes("required_checks")) {
    values.required_checks = [...new Set([...own.required_checks, ...looser.required_checks ?? []])];
  }
  return { ...merge(await withTmuxPilot([user, { ...layer, values }, commandLine], env), env), untrusted, loosening };
}

/** Approves what the repository's file holds now, and returns what that is. */
export async function trustRepository(repo: string, env: Env): Promise<Layer> {
  const user = await readUserLayer(env);
  const { layer, sensitive, looser } = await readRepositoryLayer(repo, user, env);
  await stack([user, layer], env);
  for (const part of [sensitive, looser]) if (Object.keys(part).length > 0) await approve(part, repo, env);
  return { source: layer.source, values: { ...sensitive, ...looser } };
}

/** What tp's file says, if there is one, for the profile on the command line or else the user's usual one. */
export async function loadTmuxPilot(profile: string | undefined, env: Env): ReturnType<typeof readTmuxPilot> {
  const tp = await readTmuxPilot(profile, env);
  const usual = tp && profile === undefined ? (await readUserLayer(env)).values.profile : undefined;
  return usual === undefined ? tp : await readTmuxPilot(usual, env);
}

/** The profile of this name. */
export function profileOf({ profiles }: Settings, name: string): Profile {
  if (Object.hasOwn(profiles, name)) return profiles[name]!;
  throw new UsageError(`There is no profile named ${name}`, suggest(name, Object.keys(profiles)));
}

/** The settings of the host of this name. This machine has none. */
export function hostSettingsOf({ hosts }: Settings, name: string): HostSettings | undefined {
  if (name === LOCAL) return undefined;
  if (Object.hasOwn(hosts, name)) return hosts[name];
  throw new UsageError(`There is no host named ${name}`, suggest(name, [LOCAL, ...Object.keys(hosts)]));
}

function readUserLayer(env: Env): Promise<Layer> {
  return readYamlLayer(join(configHome(env), "boss", "config.yaml"), userHome(env), env);
}

async function readRepositoryLayer(repo: string, user: Layer, env: Env): Promise<RepositoryLayer> {
  const file = join(repo, ".boss.yaml");
  const target = unlessMissing(() => Deno.realPathSync(file));
  if (target !== undefined && !target.startsWith(join(Deno.realPathSync(repo), "/"))) {
    throw new UsageError(
      `Cannot read ${file}: it links to ${target}, outside the repository`,
      "Replace it with a copy",
    );
  }
  const layer = await readYamlLayer(file, repo, env);
  const given = Object.assign({}, ...(await withTmuxPilot([user], env)).map(({ values }) => values));
  const own = { ...defaultSettings(env), ...given };
  return { layer, sensitive: sensitivePart(layer.values, given), looser: looseningPart(layer.values, own), own };
}

// The parsers are loaded only for a file that exists, so that someone with none pays nothing for them.
async function readYamlLayer(source: string, base: string, env: Env): Promise<Layer> {
  const text = readConfigFile(source);
  if (text === undefined) return { source, values: {} };
  const { parseYamlConfig } = await import("./yaml.ts");
  return { source, values: withAbsolutePaths(parseYamlConfig(text, source), base, env) };
}

async function withTmuxPilot(layers: Layer[], env: Env): Promise<Layer[]> {
  const tp = await readTmuxPilot(layers.findLast(({ values }) => values.profile)?.values.profile, env);
  return tp ? [{ source: tp.source, values: withAbsolutePaths(tp.values, userHome(env), env) }, ...layers] : layers;
}

async function readTmuxPilot(
  profile: string | undefined,
  env: Env,
): Promise<TmuxPilot & { source: string } | undefined> {
  // tp does not look at XDG_CONFIG_HOME.
  const source = join(userHome(env), ".config", "tmux-pilot", "profiles.toml");
  const text = readConfigFile(source);
  return text === undefined
    ? undefined
    : { source, ...(await import("./tmux_pilot.ts")).parseTmuxPilot(text, source, profile) };
}

function withAbsolutePaths(values: Values, base: string, env: Env): Values {
  for (const key of ["worktree_base", "clone_base"] as const) {
    if (values[key] !== undefined) values[key] = resolve(base, expandHome(values[key], env));
  }
  for (const { command } of Object.values(values.profiles ?? {})) {
    if (command?.[0]) command[0] = expandHome(command[0], env);
  }
  return values;
}

/** Merges boss's layers over tp's, and checks the profile that a file chooses. `profileOf` checks a flag's. */
async function stack(layers: Layer[], env: Env): Promise<Merged> {
  const { settings, sources } = merge(await withTmuxPilot(layers, env), env);
  if (sources.profile !== "flag" && !Object.hasOwn(settings.profiles, settings.profile)) {
    const hint = suggest(settings.profile, Object.keys(settings.profiles));
    throw mistake(sources.profile!, "profile", `names the unknown ${settings.profile}`, hint);
  }
  return { settings, sources };
}

function merge(layers: Layer[], env: Env): Merged {
  const settings = defaultSettings(env);
  const sources: Record<string, string> = {};
  for (const layer of [{ source: "default", values: settings }, ...layers]) {
    Object.assign(settings, layer.values, {
      profiles: { ...settings.profiles, ...resolveProfiles(layer, settings.profiles) },
      kinds: { ...settings.kinds, ...resolveKinds(layer, settings.kinds) },
      hosts: { ...settings.hosts, ...layer.values.hosts },
    });
    for (const [key] of entriesOf(layer.values)) sources[key] = layer.source;
  }
  return { settings, sources };
}

/** Each setting under the key by which `sources` knows it. */
export function entriesOf(values: Values): [string, unknown][] {
  return Object.entries(values).flatMap(([key, value]): [string, unknown][] =>
    key === "profiles" || key === "kinds" || key === "hosts"
      ? Object.entries(value).map(([name, entry]) => [`${key}.${name}`, entry])
      : [[key, value]]
  );
}

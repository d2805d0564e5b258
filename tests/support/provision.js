import { AGENTS } from "../../lib/agents/registry.ts";
import { exists, listDirectory, remove } from "../../lib/base/files.ts";
import { join, resolve } from "../../lib/base/paths.ts";

/** The versions of the real agents. The variables are for trying others, and take a number. */
export const CODEX_VERSION = versionFrom("BOSS_TEST_CODEX") ?? AGENTS.codex.testedVersion;
export const CLAUDE_VERSION = versionFrom("BOSS_TEST_CLAUDE") ?? AGENTS.claude.testedVersion;

/** The root of this repository. */
export const CHECKOUT = resolve(import.meta.dirname, "../..");

const CODEX = `@openai/codex@${CODEX_VERSION}`;
const CLAUDE = `@anthropic-ai/claude-code@${CLAUDE_VERSION}`;
const NPM_IMPORT = /(?<=(?:from |import\(|resolve\()\s*")npm:@?[^"@]+@\d[^"/]*/g;

/** Fetches all that tests take from the network. With everything cached, it needs none. */
export async function provision() {
  await Promise.all([cacheLibraries(), installedAgents() ?? install([CODEX, CLAUDE], agentsDirectory())]);
  // Deno fetches its bundler on first use.
  await succeed(Deno.execPath(), ["bundle", "--quiet", "lib/base/version.ts"], CHECKOUT);
}

/** Like {@link provision}, for a world whose only agent is the real Codex. */
export async function provisionCodex() {
  await Promise.all([cacheLibraries(), installedCodex() ?? install([CODEX], codexDirectory())]);
}

/** The pinned real Codex, or `undefined` until it is installed. */
export function installedCodex() {
  return [agentsDirectory(), codexDirectory()].map((root) => join(root, "node_modules/.bin/codex")).find(exists);
}

/** The pinned real agents' programs, or `undefined` until they are installed. */
export function installedAgents() {
  const modules = join(agentsDirectory(), "node_modules");
  // Claude Code's install script would only copy the binary out of its platform's package.
  const platform = listDirectory(join(modules, "@anthropic-ai")).find((name) => name.startsWith("claude-code-"));
  return platform && { codex: join(modules, ".bin/codex"), claude: join(modules, "@anthropic-ai", platform, "claude") };
}

/** What a Deno with another HOME needs to find this one's cache. */
export function sharedCacheEnv() {
  return { DENO_DIR: Deno.env.get("DENO_DIR") ?? join(cacheHome(), "deno"), DENO_NO_UPDATE_CHECK: "1" };
}

function versionFrom(variable) {
  const isAllowed = Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  return isAllowed && Deno.env.get(variable) || undefined;
}

async function cacheLibraries() {
  const sources = ["lib", "waiters", "tests"].flatMap((room) => sourceFiles(join(CHECKOUT, room)));
  const libraries = new Set(sources.flatMap((path) => Deno.readTextFileSync(path).match(NPM_IMPORT) ?? []));
  await succeed(Deno.execPath(), ["cache", "--quiet", ...libraries], CHECKOUT);
  // Run from a URL, boss has no lock file, and resolves versions from the registry's metadata instead.
  await succeed(Deno.execPath(), ["cache", "--quiet", "--no-config", "--no-lock", ...libraries], CHECKOUT);
}

async function install(packages, directory) {
  console.error(`Installing ${packages.join(" and ")} from npm, once, in ${directory}`);
  // Another run may be installing too, and an interrupted install must not pass for a whole one.
  const draft = `${directory}.${Deno.pid}.tmp`;
  Deno.mkdirSync(draft, { recursive: true });
  try {
    const flags = ["--ignore-scripts", "--no-audit", "--no-update-notifier"];
    await succeed("npm", ["install", "--prefix", draft, ...flags, ...packages], draft);
    if (!exists(directory)) Deno.renameSync(draft, directory);
  } finally {
    remove(draft);
  }
}

function codexDirectory() {
  return join(cacheHome(), "boss-tests", `codex-${CODEX_VERSION}`);
}

function agentsDirectory() {
  return join(cacheHome(), "boss-tests", `codex-${CODEX_VERSION}-claude-${CLAUDE_VERSION}`);
}

function cacheHome() {
  const usual = Deno.build.os === "darwin" ? "Library/Caches" : ".cache";
  return Deno.env.get("XDG_CACHE_HOME") || join(Deno.env.get("HOME"), usual);
}

function sourceFiles(path) {
  return /\.[jt]s$/.test(path) ? [path] : listDirectory(path).flatMap((name) => sourceFiles(join(path, name)));
}

async function succeed(program, args, cwd) {
  const { success } = await new Deno.Command(program, { args, cwd, stderr: "inherit" }).output();
  if (!success) throw new Error(`Cannot fetch what is needed: ${program} ${args.join(" ")}`);
}

// `boss config`: shows the settings, and approves a repository's.

import type { Env } from "../base/env.ts";
import { UsageError } from "../base/errors.ts";
import { exists } from "../base/files.ts";
import { resolve } from "../base/paths.ts";
import { redact } from "../base/secrets.ts";
import { clip } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { type Config, entriesOf, loadConfig, trustRepository } from "../config/load.ts";
import { findRepository } from "../git/git.ts";
import { note, print, printJson } from "../terminal/output.ts";

const VALUE_WIDTH = 60;

interface Flags {
  json?: boolean;
  repo?: string;
}

export function command(): Command {
  return defineCommand("config", {
    summary: "Show the settings in force, and where each came from",
    details:
      "Later ones win: the defaults, tp's profiles.toml, ~/.config/boss/config.yaml, the repository's .boss.yaml.",
    examples: ["boss config", "boss config --json --repo ~/repos/ai-gene-review"],
  })
    .option("--repo <path>", "the repository (default: the current one)")
    .option("--json", "print JSON, with every value in full")
    .action(show)
    .addCommand(
      defineCommand("trust", {
        summary: "Approve the commands, prompts and paths in this repository's .boss.yaml",
        details: "The approval is for this content in this checkout: when either changes, boss asks again.",
        examples: ["boss config trust"],
      })
        .option("--repo <path>", "the repository (default: the current one)")
        .option("--json", "print JSON")
        .action((_flags, self: Command) => trust(self.optsWithGlobals())),
    );
}

async function show(flags: Flags): Promise<void> {
  const env = Deno.env.toObject();
  const config = await loadConfig({ env, repo: await repositoryOf(flags, env) });
  const { profiles, hosts } = config.settings;
  for (const entry of [...Object.values(profiles), ...Object.values(hosts)]) entry.env &&= withoutSecrets(entry.env);
  if (flags.json) return printJson(config);
  print(table(config));
  const leftOut = [...config.untrusted, ...config.loosening];
  if (leftOut.length === 0) return;
  note(`Left out of .boss.yaml: ${leftOut.join(", ")}\n  Read the file, then run \`boss config trust\``);
}

function withoutSecrets(env: Env): Env {
  return Object.fromEntries(Object.entries(env).map(([name, value]) => [name, redact(value, env)]));
}

async function trust(flags: Flags): Promise<void> {
  const env = Deno.env.toObject();
  const repo = await repositoryOf(flags, env);
  if (!repo) throw new UsageError("Cannot approve a .boss.yaml outside a repository", "Go to one, or give --repo PATH");
  const { source, values } = await trustRepository(repo, env);
  if (flags.json) return printJson({ file: source, approved: values });
  const lines = entriesOf(values).map(([key, value]) => `  ${key}: ${JSON.stringify(value)}`);
  print(lines.length > 0 ? [`Approved in ${source}:`, ...lines].join("\n") : `Nothing in ${source} needs approval`);
}

async function repositoryOf({ repo }: Flags, env: Env): Promise<string | undefined> {
  if (repo === undefined) return findRepository(Deno.cwd(), env);
  const root = exists(repo) ? await findRepository(resolve(repo), env) : undefined;
  if (!root) throw new UsageError(`${repo} is not a git repository`, "Give the path of a checkout");
  return root;
}

/** What the user set is shown whole. A long default is cut, to keep the columns readable. */
function table({ settings, sources }: Config): string {
  const rows = entriesOf(settings).map(([key, value]) => {
    const text = typeof value === "string" && /^.+$/.test(value) ? value : JSON.stringify(value);
    return { key, value: sources[key] === "default" ? clip(text, VALUE_WIDTH) : text, source: sources[key] };
  });
  const keyWidth = Math.max(...rows.map(({ key }) => key.length));
  return [{ key: "KEY", value: "VALUE", source: "SOURCE" }, ...rows]
    .map(({ key, value, source }) => `${key.padEnd(keyWidth)}  ${value.padEnd(VALUE_WIDTH)}  ${source}`)
    .join("\n");
}

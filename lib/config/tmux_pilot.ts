// Reads tmux-pilot's profiles.toml as a layer of settings.

import { parse, TomlError } from "npm:smol-toml@1.9.1";
import { messageOf, UsageError } from "../base/errors.ts";
import { DEFAULT_PROFILES } from "./defaults.ts";
import { agentOf, inherit } from "./inherit.ts";
import type { Values } from "./layer.ts";
import { checkValues } from "./schema.ts";
import { isMapping } from "./shapes.ts";
import { splitWords } from "./words.ts";

type Table = Record<string, unknown>;

const SHARED_KEYS = ["worktree_base", "clone_base", "base_ref", "branch_prefix"];
const READ_KEYS = [...SHARED_KEYS, "extends", "command", "agent", "agent_args", "env", "repo"];

export interface TmuxPilot {
  values: Values;
  /** The repository of the chosen profile, for a command that has no `--repo`. */
  repo?: string;
  /** The keys that mean nothing to boss, as in `profiles.docs.prompt_wait_timeout`. */
  ignored: string[];
}

/** tp's own profiles, as boss starts them. Their heirs keep `root`, so a wrapper of Codex is still driven as Codex. */
const BUILT_IN: Record<string, Table> = {
  ...Object.fromEntries(Object.entries(DEFAULT_PROFILES).map(([name, { command }]) => [name, { command, root: name }])),
  pi: { command: ["pi"] },
};

/**
 * Reads tp's profiles.toml. There each profile has its own directories and branch prefix, so the result depends on the
 * profile that was `chosen`, if one was.
 */
export function parseTmuxPilot(text: string, file: string, chosen: string | undefined): TmuxPilot {
  const document = parseToml(text, file);
  const drafts = profileTables(document);
  // The `env` of `[default]` is for the built-in profiles too.
  const builtIn = drafts.default?.env ? Object.keys(DEFAULT_PROFILES).map((name) => [name, {}]) : [];
  const tables = inherit<Table>({ ...Object.fromEntries(builtIn), ...drafts }, {
    file,
    section: "profiles",
    earlier: BUILT_IN,
    complete: (draft, parent, refuse) => {
      if (draft.env !== undefined && !isMapping(draft.env)) refuse("env", "must be a table of variables");
      if (draft.repo !== undefined && typeof draft.repo !== "string") refuse("repo", "must be text");
      try {
        return {
          ...parent,
          ...draft,
          env: { ...parent?.env as Table, ...draft.env as Table },
          command: commandOf(draft, parent),
          root: parent?.root,
        };
      } catch (error) {
        return refuse("command", messageOf(error));
      }
    },
  });
  const fallback = tables.default?.command ?? DEFAULT_PROFILES.codex!.command;
  const profile = defaultProfile(drafts.default, tables);
  const selected = { ...tables.default, ...tables[chosen ?? (profile ? "default" : "codex")] };
  const profiles = Object.entries(tables).map(([name, { command = fallback, root, env }]) => {
    const variables = Object.entries({ ...tables.default?.env as Table, ...env as Table })
      .map(([key, value]) => [key, typeof value === "object" ? value : String(value)]);
    const agent = agentOf(command as string[]) ?? root ?? null;
    return [name, { command, agent, env: variables.length > 0 ? Object.fromEntries(variables) : null }];
  });
  const values = checkValues({
    ...Object.fromEntries(SHARED_KEYS.map((key) => [key, selected[key] || null])),
    profile,
    profiles: Object.fromEntries(profiles),
  }, file);
  return { values, repo: selected.repo as string || undefined, ignored: ignoredKeys(document, drafts) };
}

function ignoredKeys(document: Table, drafts: Record<string, Table>): string[] {
  const pathOf = (name: string): string => document[name] === drafts[name] ? name : `profiles.${name}`;
  return [
    ...Object.keys(document).filter((key) => key !== "profiles" && document[key] !== drafts[key]),
    ...Object.entries(drafts).flatMap(([name, draft]) =>
      Object.keys(draft).filter((key) => !READ_KEYS.includes(key)).map((key) => `${pathOf(name)}.${key}`)
    ),
  ];
}

/** A `[default]` that only extends a profile chooses that one, so boss's own definition of it counts. */
function defaultProfile(draft: Table | undefined, tables: Record<string, Table>): unknown {
  if (!draft || !tables.default?.command) return null;
  const isAlias = !draft.command && !draft.agent && !draft.agent_args;
  return isAlias && Object.hasOwn({ ...DEFAULT_PROFILES, ...tables }, String(draft.extends))
    ? draft.extends
    : "default";
}

/** Early versions of tp had no `[profiles]`: every table was a profile. */
function profileTables(document: Table): Record<string, Table> {
  const { prod: _, ...topLevel } = document;
  const tables = isMapping(document.profiles) ? { default: document.default, ...document.profiles } : topLevel;
  return Object.fromEntries(Object.entries(tables).filter((entry): entry is [string, Table] => isMapping(entry[1])));
}

/** `agent` and `agent_args` are tp's older spelling of `command`. */
function commandOf(draft: Table, parent: Table | undefined): string[] | undefined {
  const words = (value: unknown = ""): string[] => {
    if (typeof value === "string") return splitWords(value);
    if (Array.isArray(value) && value.every((word) => typeof word !== "object")) return value.map(String);
    throw new Error("must be text, or a list of words");
  };
  const { agent, agent_args } = { ...parent, ...draft };
  const isOlderSpelling = !draft.command && agent && (draft.agent || draft.agent_args);
  const command = isOlderSpelling ? [...words(agent), ...words(agent_args)] : words(draft.command || parent?.command);
  // An agent starts in its worktree.
  return command.length > 0 ? command.map((word) => word.replaceAll("{worktree}", ".")) : undefined;
}

function parseToml(text: string, file: string): Table {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new UsageError(`${file}, line ${error.line}: ${error.message.split("\n")[0]}`);
  }
}

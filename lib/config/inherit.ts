// Resolves `extends` in profiles and kinds.

import { AGENT_NAMES, type AgentName, AGENTS } from "../agents/registry.ts";
import { basename } from "../base/paths.ts";
import { DEFAULT_BRANCH } from "./defaults.ts";
import { fieldsIn, SUBJECT_FIELDS } from "./fields.ts";
import type { Draft, Layer } from "./layer.ts";
import { mistake } from "./mistake.ts";
import type { Kind, Profile } from "./settings.ts";
import { suggest } from "./suggest.ts";

type Refuse = (key: string, problem: string, hint?: string) => never;

interface Family<T> {
  file: string;
  section: string;
  /** What the layers below define. */
  earlier: Record<string, T>;
  complete(draft: Draft<T>, parent: T | undefined, refuse: Refuse): T;
}

/** Completes each draft from its parent: the one that it `extends`, or else its own earlier definition. */
export function inherit<T>(drafts: Record<string, Draft<T>>, family: Family<T>): Record<string, T> {
  const earlier = new Map(Object.entries(family.earlier));
  const resolve = (name: string, heirs: string[]): T => {
    const refuse: Refuse = (key, problem, hint) => {
      throw mistake(family.file, `${family.section}.${name}.${key}`, problem, hint);
    };
    if (heirs.includes(name)) refuse("extends", `goes in a circle: ${[...heirs, name].join(" -> ")}`);
    const draft = drafts[name]!;
    const parentName = draft.extends || name;
    if (typeof parentName !== "string") refuse("extends", "must be a name");
    const isSibling = parentName !== name && Object.hasOwn(drafts, parentName);
    const parent = isSibling ? resolve(parentName, [...heirs, name]) : earlier.get(parentName);
    if (!parent && draft.extends) {
      const others = new Set([...earlier.keys(), ...Object.keys(drafts).filter((other) => other !== name)]);
      const problem = parentName === name ? "goes in a circle: it names itself" : `names the unknown ${parentName}`;
      refuse("extends", problem, suggest(parentName, [...others]));
    }
    return family.complete(draft, parent, refuse);
  };
  return Object.fromEntries(Object.keys(drafts).map((name) => [name, resolve(name, [])]));
}

/** The profiles that a layer defines. */
export function resolveProfiles({ source, values }: Layer, earlier: Record<string, Profile>): Record<string, Profile> {
  return inherit(values.profiles ?? {}, { file: source, section: "profiles", earlier, complete: completeProfile });
}

/** The kinds of task that a layer defines. */
export function resolveKinds({ source, values }: Layer, earlier: Record<string, Kind>): Record<string, Kind> {
  return inherit(values.kinds ?? {}, { file: source, section: "kinds", earlier, complete: completeKind });
}

function completeProfile(draft: Draft<Profile>, parent: Profile | undefined, refuse: Refuse): Profile {
  const command = draft.command ?? parent?.command ?? refuse("command", "is missing", "Give `command`, or `extends`");
  const agent = draft.agent ?? agentOf(draft.command) ?? parent?.agent ?? "plain";
  return {
    agent: AGENTS[agent]?.isHeadless(command) ? "plain" : agent,
    command,
    ...parent?.env || draft.env ? { env: { ...parent?.env, ...draft.env } } : {},
    ...draft.fallback ? { fallback: draft.fallback } : {},
  };
}

/** The agent that a command plainly starts. */
export function agentOf(command: string[] | undefined): AgentName | undefined {
  const program = basename(command?.[0] ?? "");
  return AGENT_NAMES.find((name) => name === program);
}

function completeKind({ extends: _, ...own }: Draft<Kind>, parent: Kind | undefined, refuse: Refuse): Kind {
  const { skill, ...given } = { subject: "gene" as const, ...parent, ...own };
  const missing = (key: string): never =>
    refuse(key, "is missing", "A new kind needs `name` and `prompt`, or `extends`");
  const prompt = given.prompt ?? missing("prompt");
  const fields = SUBJECT_FIELDS[given.subject];
  const kind: Kind = {
    name: given.name ?? missing("name"),
    branch: DEFAULT_BRANCH,
    issue_title: prompt,
    issue_body: prompt,
    arguments: fields.map((field) => `{${field}}`).join(" "),
    prompt,
    ...given,
    ...(skill && { skill }),
  };
  for (const [key, template] of Object.entries(kind)) {
    const known = key === "branch" ? [...fields, "name", "branch_prefix"] : fields;
    const unknown = fieldsIn(template).find((field) => !known.includes(field));
    if (unknown) refuse(key, `has the unknown field {${unknown}}`, suggest(unknown, known));
  }
  return kind;
}

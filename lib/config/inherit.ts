// Resolves `extends` in profiles and kinds.

import { AGENT_NAMES, type AgentName } from "../agents/names.ts";
import { AGENTS } from "../agents/registry.ts";
import { basename } from "../base/paths.ts";
import { DEFAULT_BRANCH } from "./defaults.ts";
import { BRANCH_FIELDS, fieldName, fieldsIn, fieldsOfKind, SUBJECT_FIELDS, TEMPLATES } from "./fields.ts";
import type { Draft, Layer } from "./layer.ts";
import { mistake } from "./mistake.ts";
import type { Kind, Profile } from "./settings.ts";
import { isTypoOf, suggest } from "./suggest.ts";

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
  const { skill, ...given } = { ...parent, ...own };
  const prompt = given.prompt ?? refuse("prompt", "is missing", "A new kind needs `prompt`, or `extends`");
  const subject = given.subject ?? subjectOf(fieldsOfKind(given).map(fieldName));
  const fields = SUBJECT_FIELDS[subject];
  const kind: Kind = {
    subject,
    name: given.name ??
      (subject === "row" ? "" : refuse("name", "is missing", "A new kind needs `name`, or `extends`")),
    branch: DEFAULT_BRANCH,
    issue_title: prompt,
    issue_body: prompt,
    arguments: subject === "row" ? prompt : fields.map((field) => `{${field}}`).join(" "),
    prompt,
    ...(own.issue_title ?? own.issue_body) !== undefined && { opens_issues: true },
    ...given,
    ...(skill && { skill }),
  };
  // Any other field may be a column, which only the list can tell.
  for (const key of TEMPLATES) {
    const known = key === "branch" ? [...fields, ...BRANCH_FIELDS] : fields;
    const unknown = fieldsIn(kind[key] ?? "").find((field) => isTypoOf(fieldName(field), known.map(fieldName)));
    if (unknown) refuse(key, `has the unknown field {${unknown}}`, suggest(unknown, known));
  }
  return kind;
}

/** A kind that does not say what it is for is for genes, unless its templates ask for something else. */
function subjectOf(fields: string[]): Kind["subject"] {
  const isForGenes = fields.length === 0 || fields.includes("gene") || fields.every((field) => field === "organism");
  return isForGenes ? "gene" : "row";
}

// The `{field}` syntax of templates.

import type { Kind } from "./settings.ts";

/** A `{field}` in a template, or with two pairs of braces a word that is to keep one pair. */
export const FIELD = /\{(\{[\p{L}\p{N}_]+\})\}|\{([\p{L}\p{N}_][\p{L}\p{N}_ ().-]*)\}/gu;

/** The fields that each sort of subject always gives to templates. A row has those of its table. */
export const SUBJECT_FIELDS: Record<Kind["subject"], string[]> = {
  gene: ["organism", "gene"],
  rule: ["rule"],
  row: [],
};

/** The settings of a kind that are templates. */
export const TEMPLATES = ["name", "branch", "issue_title", "issue_body", "arguments", "prompt", "also"] as const;

/** What only the template of a branch may hold. */
export const BRANCH_FIELDS = ["name", "branch_prefix"];

/** The fields that a template asks for, as it spells them. */
export function fieldsIn(template: string): string[] {
  return Array.from(template.matchAll(FIELD), ([, , field]) => field).filter((field) => field !== undefined);
}

/** The fields that a kind's templates ask of a task, those of its name and its prompt first. */
export function fieldsOfKind(kind: Partial<Kind>): string[] {
  const ofBranch = fieldsIn(kind.branch ?? "").filter((field) => !BRANCH_FIELDS.includes(field));
  const others = ["name", "prompt", ...TEMPLATES] as const;
  return [...new Set([...others.flatMap((key) => key === "branch" ? ofBranch : fieldsIn(kind[key] ?? ""))])];
}

/** Equal for all spellings of a heading: `Package Name`, `package_name`. */
export function fieldName(heading: string): string {
  return /^[a-z\d]*$/.test(heading) ? heading : heading.normalize("NFKC").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** Whether braces around this can only mean a field. Several words, as in `{return x}`, may as well be code. */
export function isPlainlyField(field: string): boolean {
  return /^[\p{L}\p{N}_]+$/u.test(field);
}

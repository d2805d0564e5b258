// The `{field}` syntax of templates.

import type { Kind } from "./settings.ts";

/** A `{field}` in a template. */
export const FIELD = /\{(\w+)\}/g;

/** The fields that each sort of subject gives to templates. */
export const SUBJECT_FIELDS: Record<Kind["subject"], string[]> = { gene: ["organism", "gene"], rule: ["rule"] };

/** The fields that a template asks for. */
export function fieldsIn(template: string): string[] {
  return Array.from(template.matchAll(FIELD), ([, field]) => field!);
}

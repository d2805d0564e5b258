// Fills templates with a task's fields.

import { KNOWN_AGENTS } from "../agents/registry.ts";
import { UsageError } from "../base/errors.ts";
import { FIELD, fieldName, fieldsIn, isPlainlyField } from "../config/fields.ts";
import { isTypoOf, suggest } from "../config/suggest.ts";
import { show } from "./subject.ts";
import type { Subject } from "./task.ts";

/** Replaces each `{field}` that `fields` has, in one pass, so that braces in a value stay text. */
export function fill(
  template: string,
  fields: Readonly<Record<string, string>>,
  escape: (value: string, field: string) => string = (value) => value,
): string {
  return template.replace(FIELD, (whole, literal: string | undefined, field: string) => {
    if (literal) return literal;
    const name = [field, fieldName(field)].find((name) => Object.hasOwn(fields, name));
    return name === undefined ? whole : escape(fields[name]!, name);
  });
}

/** Refuses a field that is not among the known ones. `problem` is the sentence up to its name. */
export function checkFields(wanted: string[], known: string[], problem: string): void {
  const names = known.map(fieldName);
  const unknown = wanted.filter((field) => !names.includes(fieldName(field)))
    .find((field) => isPlainlyField(field) || isTypoOf(fieldName(field), names));
  if (unknown === undefined) return;
  const literal = isPlainlyField(unknown) ? `\nFor the braces themselves, write {{${unknown}}}` : "";
  throw new UsageError(`${problem} {${unknown}}`, suggest(unknown, known) + literal);
}

/** The directories to check out for a subject. A pattern with a field that the subject lacks is for other tasks. */
export function sparseDirectories(patterns: string[], subject: Subject | undefined): string[] {
  const fields = subject ?? {};
  const directories = patterns
    .filter((pattern) => fieldsIn(pattern).every((field) => Object.hasOwn(fields, fieldName(field))))
    .map((pattern) => fill(pattern, fields, directoryName));
  if (directories.length === 0) return [];
  // Without its skills an agent takes `/review` for a command of its own, and says nothing.
  const skills = KNOWN_AGENTS.flatMap((agent) => agent.skillDirectories);
  return [...new Set([...directories, ...skills])];
}

function directoryName(value: string): string {
  if (!/^\.*$|\//.test(value)) return value;
  throw new UsageError(`Cannot use ${show(value)} in a sparse pattern: it is not the name of one directory`);
}

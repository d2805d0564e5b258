// The building blocks of the schema, on top of valibot.

import * as v from "npm:valibot@1.6.0";
import { messageOf } from "../base/errors.ts";
import { mistake } from "./mistake.ts";
import { suggest } from "./suggest.ts";

export { v };

/** Ends a problem and starts its hint, in the one message that the schema library carries. */
export const HINT = "\n\n";

const MAX_ENTRIES = 200;
export const NAME = /^\w[\w.-]{0,63}$/;
export const NAME_FORM = "up to 64 letters, digits, _, . and -";

export type Schema<T> = v.GenericSchema<unknown, T>;
export type Fields<T> = { [Key in keyof T]-?: Schema<T[Key]> };

export function must(what: string): (issue: v.BaseIssue<unknown>) => string {
  return (issue) => {
    const found = Array.isArray(issue.input) ? "a list" : isMapping(issue.input) ? "a mapping" : undefined;
    return `must be ${what}, not ${found ?? JSON.stringify(issue.input)}`;
  };
}

/** A value that `read` accepts or converts. What it throws is the problem. */
export function refined<From, To>(schema: Schema<From>, read: (value: From) => To): Schema<To> {
  return v.pipe(
    schema,
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      try {
        return read(dataset.value);
      } catch (error) {
        addIssue({ message: messageOf(error) });
        return NEVER;
      }
    }),
  );
}

/** A mapping whose keys have no `problem`. A key with nothing after it, as when its list is commented out, sets nothing. */
function mapping(problem: (key: string) => string | undefined): Schema<Record<string, unknown>> {
  return v.pipe(
    v.custom<Record<string, unknown>>(isMapping, must("a mapping")),
    v.maxEntries(MAX_ENTRIES, `has more than ${MAX_ENTRIES} entries`),
    // The library's own checks pass over `constructor`, and the like, in silence.
    v.rawCheck(({ dataset, addIssue }) => {
      const input = dataset.value as Record<string, unknown>;
      for (const [key, value] of dataset.typed ? Object.entries(input) : []) {
        const message = problem(key);
        if (message) return addIssue({ message, path: [{ type: "object", origin: "key", input, key, value }] });
      }
    }),
    v.transform((value) => Object.fromEntries(Object.entries(value).filter(([, entry]) => entry !== null))),
  );
}

/** Whether a parsed value has keys. */
export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function table<T>(entries: Fields<T>): Schema<T> {
  const keys = Object.keys(entries);
  const known = mapping((key) => keys.includes(key) ? undefined : `is not a known key${HINT}${suggest(key, keys)}`);
  return v.pipe(known, v.partial(v.object(entries as v.ObjectEntries))) as Schema<T>;
}

export function named<T>(entry: Schema<T>): Schema<Record<string, T>> {
  const isName = (key: string): boolean => NAME.test(key) && !(key in Object.prototype) && key !== "prototype";
  return v.pipe(
    mapping((key) => isName(key) ? undefined : `cannot be a name${HINT}Use ${NAME_FORM}`),
    v.record(v.string(), entry),
  );
}

/** Like {@link named}, for keys that others chose, such as the names of models. */
export function keyed<T>(entry: Schema<T>): Schema<Record<string, T>> {
  const isKey = (key: string): boolean =>
    /^[!-~]{1,200}$/.test(key) && !(key in Object.prototype) && key !== "prototype";
  return v.pipe(mapping((key) => isKey(key) ? undefined : "cannot be a name"), v.record(v.string(), entry));
}

export function list<T>(item: Schema<T>): Schema<T[]> {
  return v.pipe(
    v.unknown(),
    v.transform((value) => Array.isArray(value) ? value : [value]),
    v.maxLength(MAX_ENTRIES, `has more than ${MAX_ENTRIES} entries`),
    v.array(item),
  );
}

export function oneOf<const T extends string>(...choices: T[]): Schema<T> {
  return refined(v.string(must(`one of ${choices.join(", ")}`)), (word) => {
    const choice = choices.find((choice) => choice === word.toLowerCase());
    if (!choice) throw new Error(`cannot be ${JSON.stringify(word)}${HINT}${suggest(word, choices)}`);
    return choice;
  });
}

export function number(what: string, accepts: (value: number) => boolean): Schema<number> {
  const isValid = (word: string): boolean => /^(\d{1,9}(\.\d{1,9})?|\.\d{1,9})$/.test(word) && accepts(Number(word));
  return v.pipe(v.string(must(what)), v.check(isValid, must(what)), v.transform(Number));
}

/** Returns what `schema` makes of a file's content, or reports the first mistake in it. */
export function check<T>(schema: Schema<T>, document: unknown, file: string): T {
  const result = v.safeParse(schema, document, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const [problem = "", hint] = issue.message.split(HINT);
  throw mistake(file, v.getDotPath(issue) ?? "its content", problem, hint);
}

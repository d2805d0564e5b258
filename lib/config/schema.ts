import * as v from "npm:valibot@1.6.0";
import { messageOf } from "../base/errors.ts";
import { stripControls } from "../base/text.ts";
import { fieldsIn, SUBJECT_FIELDS } from "./fields.ts";
import type { Values } from "./layer.ts";
import { mistake } from "./mistake.ts";
import { suggest } from "./suggest.ts";
import { splitWords } from "./words.ts";

/** Ends a problem and starts its hint, in the one message that the schema library carries. */
const HINT = "\n\n";

type Schema<T> = v.GenericSchema<unknown, T>;

function must(what: string): (issue: v.BaseIssue<unknown>) => string {
  return (issue) => `must be ${what}, not ${issue.received}`;
}

/** A value that `read` accepts or converts. What it throws is the problem. */
function refined<From, To>(schema: Schema<From>, read: (value: From) => To): Schema<To> {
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

// A key with nothing after it, as when its list is commented out, sets nothing.
const mapping = v.pipe(
  v.custom<object>((value) => typeof value === "object" && value !== null && !Array.isArray(value), must("a mapping")),
  v.transform((value) => Object.fromEntries(Object.entries(value).filter(([, entry]) => entry !== null))),
);

function table<T>(entries: { [Key in keyof T]-?: Schema<T[Key]> }): Schema<T> {
  const unknownKey = (issue: v.BaseIssue<unknown>): string =>
    `is not a known key${HINT}${suggest(String(issue.input), Object.keys(entries))}`;
  return v.pipe(mapping, v.partial(v.strictObject(entries as v.ObjectEntries, unknownKey))) as Schema<T>;
}

function named<T>(entry: Schema<T>): Schema<Record<string, T>> {
  return v.pipe(mapping, v.record(name, entry), v.maxEntries(200, "has more than 200 entries"));
}

function list<T>(item: Schema<T>): Schema<T[]> {
  return v.pipe(v.unknown(), v.transform((value) => Array.isArray(value) ? value : [value]), v.array(item));
}

function oneOf<const T extends string>(...choices: T[]): Schema<T> {
  return v.picklist(choices, (issue) => `cannot be ${issue.received}${HINT}${suggest(String(issue.input), choices)}`);
}

function number(what: string, accepts: (value: number) => boolean): Schema<number> {
  const unquote = (value: unknown): unknown =>
    typeof value === "string" && /^\d+(\.\d+)?$/.test(value) ? +value : value;
  return v.pipe(v.unknown(), v.transform(unquote), v.number(must(what)), v.check(accepts, must(what)));
}

// What `boss config trust` shows must be all that there is, so nothing may hide behind an escape sequence.
const anyText = v.pipe(
  v.union([v.string(), v.number(), v.boolean()], (issue) => `${must("text")(issue)}${HINT}Put it in quotes`),
  v.transform(String),
  v.check((value) => stripControls(value) === value, "holds a control character"),
);
const text = v.pipe(anyText, v.regex(/\S/, "is empty"));
const name = v.pipe(v.string(must("a name")), v.regex(/^\w[\w.-]*$/, must("a name of letters, digits, _, . and -")));
const refPart = v.pipe(anyText, v.regex(/^(?!-)\S*$/, must("one word that does not start with -")));
const place = v.pipe(text, v.regex(/^(?!\$|~[^/])/, must("a path, in which only ~/ is expanded")));
const innerPath = v.pipe(
  text,
  v.check((path) => !/^[/~]|(^|\/)(\.\.|\.git)(\/|$)|\n/i.test(path), must("a path inside the repository's files")),
);
const pattern = refined(text, (source) => {
  try {
    return new RegExp(source) && source;
  } catch (error) {
    throw new Error(`is not a regular expression${HINT}${messageOf(error)}`);
  }
});
const sparseFolder = refined(innerPath, (folder) => {
  const known = Object.values(SUBJECT_FIELDS).flat();
  const unknown = fieldsIn(folder).find((field) => !known.includes(field));
  if (unknown) throw new Error(`has the unknown field {${unknown}}${HINT}${suggest(unknown, known)}`);
  return folder;
});
const command = v.pipe(
  refined(v.unknown(), (value) => typeof value === "string" ? splitWords(value) : value),
  list(anyText),
  v.check(([program]) => Boolean(program), "names no program"),
);
const count = (least: number): Schema<number> =>
  number(`a whole number, ${least} or more`, (value) => Number.isSafeInteger(value) && value >= least);
const seconds = number("a number of seconds above 0", (value) => Number.isFinite(value) && value > 0);
// YAML 1.1, which many people learnt, spells these as words too.
const yesOrNo = v.pipe(
  v.unknown(),
  v.transform((value) => String(value).toLowerCase()),
  oneOf("true", "false", "yes", "no", "on", "off"),
  v.transform((word) => word === "true" || word === "yes" || word === "on"),
);

const VALUES = table<Values>({
  profile: name,
  profiles: named(table({ command, agent: oneOf("codex", "claude", "plain"), extends: name })),
  kinds: named(table({
    extends: name,
    subject: oneOf("gene", "rule"),
    name: text,
    branch: text,
    issue_title: text,
    issue_body: text,
    skill: v.pipe(anyText, v.regex(/^(\w[\w.:-]*)?$/, must("the name of a skill"))),
    arguments: anyText,
    prompt: text,
    also: anyText,
  })),
  trust: yesOrNo,
  worktree_base: place,
  clone_base: place,
  base_ref: v.pipe(refPart, v.nonEmpty("is empty")),
  branch_prefix: refPart,
  organisms_dir: innerPath,
  sparse: list(sparseFolder),
  copy: list(innerPath),
  setup: list(text),
  jobs: count(1),
  max_open_prs: count(1),
  max_idle: count(0),
  poll_seconds: seconds,
  settle_seconds: number("a number of seconds", (value) => Number.isFinite(value) && value >= 0),
  stuck_seconds: seconds,
  blocked_retry_seconds: seconds,
  review_timeout_seconds: seconds,
  checks_timeout_seconds: seconds,
  reviewers: list(text),
  review_check: list(text),
  required_checks: list(text),
  approval_pattern: pattern,
  placeholder_pattern: pattern,
});

/** Checks what a file holds, and gives each value its one form. */
export function checkValues(document: unknown, file: string): Values {
  const result = v.safeParse(VALUES, document, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const [problem = "", hint] = issue.message.split(HINT);
  throw mistake(file, v.getDotPath(issue) ?? "its content", problem, hint);
}

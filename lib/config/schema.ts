// What each setting may be.

import { AGENT_NAMES } from "../agents/names.ts";
import { messageOf } from "../base/errors.ts";
import { stripControls } from "../base/text.ts";
import { BUDGET_FORM, parseBudget } from "./budget.ts";
import { fieldName, fieldsIn, SUBJECT_FIELDS } from "./fields.ts";
import type { Values } from "./layer.ts";
import { type HostSettings, LOCAL, type Price, type SlurmSettings } from "./settings.ts";
import {
  check,
  type Fields,
  HINT,
  keyed,
  list,
  must,
  NAME,
  NAME_FORM,
  named,
  number,
  oneOf,
  refined,
  type Schema,
  table,
  v,
} from "./shapes.ts";
import { isTypoOf, suggest } from "./suggest.ts";
import { splitWords } from "./words.ts";

const MAX_TEXT_LENGTH = 10_000;

const anyText = v.pipe(
  v.string((issue) => `${must("text")(issue)}${HINT}Put it in quotes`),
  v.maxLength(MAX_TEXT_LENGTH, `is longer than ${MAX_TEXT_LENGTH} characters`),
  // What `boss config trust` shows must be all that there is, so nothing may hide behind an escape sequence.
  v.check((value) => stripControls(value) === value, "holds a control character"),
);
const text = v.pipe(anyText, v.regex(/\S/, "is empty"));
const name = v.pipe(v.string(must("a name")), v.regex(NAME, must(`a name of ${NAME_FORM}`)));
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
const sparseDirectory = refined(text, (pattern) => {
  // People who know git's own patterns write the directory `a` as `/a/` or `a/**`.
  const directory = v.parse(innerPath, pattern.replace(/^\.?\/(?=.)/, "").replace(/(?<=.)\/\*{0,2}$/, ""));
  if (/^!|[*?]/.test(directory)) {
    throw new Error(`must be a directory, without * ? or !${HINT}Files at the top always come`);
  }
  const known = Object.values(SUBJECT_FIELDS).flat();
  const unknown = fieldsIn(directory).find((field) => isTypoOf(fieldName(field), known));
  if (unknown) throw new Error(`has the unknown field {${unknown}}${HINT}${suggest(unknown, known)}`);
  return directory;
});
const command = v.pipe(
  refined(v.unknown(), (value) => typeof value === "string" ? splitWords(v.parse(anyText, value)) : value),
  list(anyText),
  v.check(([program]) => Boolean(program), "names no program"),
);
const variables = refined(keyed(anyText), (given) => {
  for (const [name, value] of Object.entries(given)) {
    if (!/^[a-z_]\w*$/i.test(name)) throw new Error(`has ${name}, which cannot be the name of a variable`);
    if (new RegExp(`\\$\\{?${name}\\b`).test(value)) {
      throw new Error(`has $${name} in ${name}, where only ~/ is expanded${HINT}Write the whole value`);
    }
  }
  return given;
});
const count = (least: number): Schema<number> =>
  number(`a whole number, ${least} or more`, (value) => Number.isInteger(value) && value >= least);
const seconds = number("a number of seconds above 0", (value) => value > 0);
// YAML 1.1, which many people learnt, spells these as words too.
const yesOrNo = v.pipe(
  oneOf("true", "false", "yes", "no", "on", "off"),
  v.transform((word) => word === "true" || word === "yes" || word === "on"),
);

const dollars = number("dollars a million tokens", (value) => value >= 0);
// A price may go by the name of its count in `--json`, too.
const PRICE_KEYS = ["input", "cached", "output", "input_tokens", "cached_tokens", "output_tokens"];
const price = refined(
  table<Record<string, number>>(Object.fromEntries(PRICE_KEYS.map((key) => [key, dollars]))),
  (given): Price => {
    const [input, cached, output] = PRICE_KEYS.map((key) => given[key] ?? given[`${key}_tokens`]);
    if (input === undefined || output === undefined) throw new Error("needs `input` and `output`");
    return { input, output, ...cached === undefined ? {} : { cached } };
  },
);

const destination = v.pipe(
  text,
  v.regex(/^(?!-)\S+$/, (issue) => `${must("one destination")(issue)}${HINT}Give ssh's arguments as a list`),
);
const ssh = v.pipe(
  refined(v.unknown(), (value) => typeof value === "string" ? v.parse(destination, value) : value),
  list(text),
  v.check((words) => words.some((word) => !word.startsWith("-")), "names no destination"),
);
/** sbatch takes any unambiguous start of an option's name. */
const RESERVED_BY_BOSS = /^(--(exp|wr|wait(=|$)|ar|req|job-n|test|clusters|get-u)|-[aWJM]|--$|:$)/;
const sbatchArgument = v.pipe(
  text,
  v.check((word) => !RESERVED_BY_BOSS.test(word), (issue) => `cannot be ${issue.input}, which is for boss to decide`),
);
const slurm = table<SlurmSettings>({
  partition: v.pipe(text, v.regex(/^\w[\w.,+-]*$/, must("the name of a partition"))),
  time: v.pipe(text, v.regex(/^((\d+-)?\d+(:\d+){0,2}|infinite|unlimited)$/i, must("a time such as 4:00:00"))),
  args: list(sbatchArgument),
});
const hostPlace = v.pipe(text, v.regex(/^(\/|~$|~\/)/, must("a path on the host that starts with / or ~/")));
const host = v.pipe(
  table<HostSettings>({
    ...{ ssh, slurm, jobs: count(1), env: variables, worktree_base: hostPlace, clone_base: hostPlace },
    forward: list(v.pipe(text, v.regex(/^[a-z_]\w*$/i, must("the name of a variable")))),
  }),
  v.check(
    ({ ssh, slurm }) => Boolean(ssh ?? slurm),
    `needs \`ssh\` or \`slurm\`${HINT}\`slurm: {}\` takes its defaults`,
  ),
);

/** Every setting, and what it may be. A scalar is text until its setting says otherwise. */
export const SETTINGS: Fields<Values> = {
  profile: name,
  profiles: named(table({ command, env: variables, agent: oneOf(...AGENT_NAMES), extends: name, fallback: name })),
  kinds: named(table({
    extends: name,
    subject: oneOf("gene", "rule", "row"),
    name: text,
    branch: text,
    issue_title: text,
    issue_body: text,
    skill: v.pipe(anyText, v.regex(/^(\w[\w.:-]*)?$/, must("the name of a skill"))),
    arguments: anyText,
    prompt: text,
    also: anyText,
    opens_issues: yesOrNo,
  })),
  trust: yesOrNo,
  host: v.pipe(list(name), v.nonEmpty("names no host")),
  hosts: v.pipe(named(host), v.check((hosts) => !(LOCAL in hosts), `cannot have ${LOCAL}, which is this machine`)),
  worktree_base: place,
  clone_base: place,
  base_ref: v.pipe(refPart, v.nonEmpty("is empty")),
  branch_prefix: refPart,
  organisms_dir: innerPath,
  sparse: list(sparseDirectory),
  copy: list(innerPath),
  setup: list(text),
  spare_worktrees: count(0),
  jobs: count(1),
  max_open_prs: count(1),
  max_idle: count(0),
  max_handovers_in_a_row: count(0),
  reserve_percent: number("a percentage below 100", (value) => value < 100),
  task_budget: v.pipe(text, v.check((value) => parseBudget(value) !== undefined, must(BUDGET_FORM))),
  prices: keyed(price),
  notify: v.pipe(text, v.regex(/^\w+::/, must("a session key, such as command::CMD"))),
  keep_awake: yesOrNo,
  poll_seconds: seconds,
  settle_seconds: number("a number of seconds", (value) => value >= 0),
  stuck_seconds: seconds,
  blocked_retry_seconds: seconds,
  review_timeout_seconds: seconds,
  checks_timeout_seconds: seconds,
  reviewers: list(v.pipe(text, v.regex(/^[\w-]+(\[bot\])?$/, must("one GitHub login")))),
  review_check: list(text),
  required_checks: list(text),
  approval_pattern: pattern,
  placeholder_pattern: pattern,
  review_request: text,
  drafts: oneOf("ready", "keep"),
  max_rounds: count(0),
  follow_days: number("a number of days", (value) => value >= 0),
};

/** Checks what a file holds, and gives each value its one form. */
export function checkValues(document: unknown, file: string): Values {
  return check(table<Values>(SETTINGS), document, file);
}

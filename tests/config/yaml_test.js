import assert from "node:assert/strict";
import { UsageError } from "../../lib/base/errors.ts";
import { SETTINGS } from "../../lib/config/schema.ts";
import { parseYamlConfig } from "../../lib/config/yaml.ts";
import { saying } from "../base/saying.js";
import { fc, forAll, hostileText } from "../support/property.js";

const parse = (text) => parseYamlConfig(text, "c.yaml");

Deno.test("each way to spell a value gives its one form", () => {
  for (
    const [text, values] of [
      ["", {}],
      ["---\n# nothing yet\n...\n", {}],
      ["setup:\n#  - make\njobs: '4'", { jobs: 4 }],
      ["trust: No\npoll_seconds: 0.5\nsettle_seconds: 0", { trust: false, poll_seconds: 0.5, settle_seconds: 0 }],
      ["setup: uv sync", { setup: ["uv sync"] }],
      ["base_ref: 1.10", { base_ref: "1.10" }],
      ["base_ref: 0123456", { base_ref: "0123456" }],
      ["branch_prefix: ''", { branch_prefix: "" }],
      ["sparse: [/src/, docs/**, ./a, 'genes/{gene}/*']", { sparse: ["src", "docs", "a", "genes/{gene}"] }],
      ["profiles: {a: {command: [py, 3.10, true]}}", { profiles: { a: { command: ["py", "3.10", "true"] } } }],
      [`profiles:\n  a:\n    command: x -c 'a b' $HOME`, { profiles: { a: { command: ["x", "-c", "a b", "$HOME"] } } }],
      ["profiles: {a: &a {agent: Codex}, b: {<<: *a}}", { profiles: { a: { agent: "codex" }, b: { agent: "codex" } } }],
    ]
  ) assert.deepEqual(parse(text), values, text);
});

Deno.test("a mistake is reported with its key, and the nearest valid one", () => {
  for (
    const [text, message] of [
      ["worktree_bsae: x", /^c.yaml: worktree_bsae is not a known key\nDid you mean worktree_base\?/],
      ["max-open-prs: 3", /Did you mean max_open_prs\?/],
      ["jbos:", /Did you mean jobs\?/],
      ["profiles: {a: {comand: x}}", /profiles.a.comand is not a known key\nDid you mean command\?/],
      ["profiles: {a: {agent: claud}}", /profiles.a.agent cannot be "claud"\nDid you mean claude\?/],
      ["profiles: {a: {command: []}}", /profiles.a.command names no program/],
      [`profiles: {a: {command: "x 'y"}}`, /profiles.a.command has a quote that is not closed/],
      ["profiles: {__proto__: {command: x}}", /profiles.__proto__ cannot be a name/],
      ["profiles: [a]", /profiles must be a mapping, not a list/],
      ["constructor: 1", /constructor is not a known key/],
      ["jobs: 0", /jobs must be a whole number, 1 or more, not "0"/],
      ["jobs: 1.5", /jobs must be a whole number/],
      ["poll_seconds: 30s", /poll_seconds must be a number of seconds/],
      ["trust: {toString: 1}", /trust must be one of true, false/],
      ["reviewers: alice, bob", /reviewers.0 must be one GitHub login/],
      ["approval_pattern: '('", /approval_pattern is not a regular expression/],
      ["sparse: ['genes/{org}']", /sparse.0 has the unknown field {org}\nDid you mean organism\?/],
      ["sparse: ['*.yaml']", /sparse.0 must be a directory/],
      ["setup: [{echo a: b}]", /setup.0 must be text, not a mapping\nPut it in quotes/],
      ["worktree_base: $HOME/w", /worktree_base must be a path/],
      ["jobs: 1\njobs: 2", /line 2: duplicate/],
      ["profiles:\n\ta: 1", /line 2: .*\nIndent with spaces/],
      ["jobs: 1\n---\njobs: 2", /more than one YAML document/],
      ["- jobs", /its content must be a mapping/],
    ]
  ) assert.throws(() => parse(text), saying(message), text);
});

Deno.test("no value can leave the repository, pass for an option, hide, or say where the token goes", () => {
  for (
    const text of [
      ...["../x", "a/../../x", "/etc/passwd", "~/.ssh", ".git/hooks/pre-push", "a/.GIT"].map((to) => `copy: ['${to}']`),
      ...["sparse: ['/../x']", "organisms_dir: ..", "base_ref: --upload-pack=x", "branch_prefix: -x"],
      ...['setup: ["a\\e[8mb"]', 'setup: ["a\\rb"]', "kinds: {a: {skill: ../x}}", "jobs: !!js/function f"],
      ...["api_url: http://localhost", "env: {GITHUB_API_URL: x}", "profiles: {a: {env: {GH_HOST=y: x}}}"],
    ]
  ) assert.throws(() => parse(text), UsageError, text);
});

Deno.test("a bomb is refused under every key without being unfolded", () => {
  const levels = Array.from({ length: 45 }, (_, at) => `&a${at + 1} [*a${at}, *a${at}]`);
  const bomb = `[&a0 [x], ${levels.join(", ")}]`;
  const places = [...Object.keys(SETTINGS).map((key) => `${key}: @`), "profiles: {a: {agent: @}}", "? @\n: 1", "<<: @"];
  for (const place of places) assert.throws(() => parse(place.replace("@", bomb)), UsageError, place);
  assert.throws(() => parse(`setup: ${"[".repeat(100_000)}`), UsageError);
  assert.throws(() => parse(`setup: [&a x${", *a".repeat(101)}]`), saying(/alias/i));
  assert.throws(() => parse(`setup: [${"x,".repeat(201)}]`), saying(/more than 200 entries/));
  assert.throws(() => parse(`profiles: {a: {command: ${"x ".repeat(6000)}}}`), saying(/longer than 10000/));
});

Deno.test("any text is either read or refused with a message", () => {
  const key = fc.constantFrom(...Object.keys(SETTINGS), "command", "extends", "name", "toString", "__proto__");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(hostileText, fc.jsonValue(), fc.array(tie("value"), { maxLength: 2 }), tie("table")),
    table: fc.dictionary(key, tie("value"), { maxKeys: 2 }),
  }));
  const document = fc.tuple(key, value).map(([key, value]) => JSON.stringify({ [key]: value }));
  const typed = fc.tuple(key, hostileText).map((pair) => pair.join(": "));
  forAll([fc.oneof(document, typed, fc.string({ unit: "binary" }))], (text) => {
    try {
      for (const key of Object.keys(parse(text))) assert.ok(Object.hasOwn(SETTINGS, key));
    } catch (error) {
      saying(/^c\.yaml/)(error);
    }
  }, { runs: 1000 });
});

import assert from "node:assert/strict";
import { DEFAULT_KINDS, DEFAULT_PROFILES, defaultSettings } from "../../lib/config/defaults.ts";
import { SETTINGS } from "../../lib/config/schema.ts";
import { HARMLESS } from "../../lib/config/trust.ts";
import { parseYamlConfig } from "../../lib/config/yaml.ts";
import { systemTest } from "../support/test.js";
import { scratchHome } from "./home.js";

const manual = () => Deno.readTextFileSync(new URL("../../docs/configuration.md", import.meta.url));

/** The cells of the first table under a heading. */
function tableUnder(heading) {
  const [table] = manual().split(`\n## ${heading}\n`)[1].match(/(^\|.*\n)+/m);
  return table.trim().split("\n").slice(2).map((row) => row.split("|").slice(1, -1).map((cell) => cell.trim()));
}

const unquote = (cell) => cell.replaceAll("`", "");

systemTest("the manual has every setting, with its default and whether it needs approval", () => {
  const rows = tableUnder("Settings");
  const defaults = defaultSettings({ HOME: "~" });
  assert.deepEqual(rows.map(([key]) => unquote(key)).sort(), Object.keys(SETTINGS).sort());
  for (const [cell, value, , approval] of rows) {
    const key = unquote(cell);
    assert.equal(/^no\b/.test(approval), HARMLESS.includes(key), key);
    if (["profiles", "kinds", "placeholder_pattern"].includes(key)) continue;
    const documented = value === "unset" ? undefined : parseYamlConfig(`${key}: ${unquote(value)}`, "manual")[key];
    assert.deepEqual(documented, defaults[key], key);
  }
});

systemTest("the manual has the default profiles and kinds", () => {
  assert.deepEqual(
    tableUnder("Profiles").map((row) => row.map(unquote)),
    Object.entries(DEFAULT_PROFILES).map(([name, { command }]) => [name, command.join(" ")]),
  );
  assert.deepEqual(
    tableUnder("Kinds of task").map((row) => row.toSpliced(1, 1).map(unquote)),
    Object.entries(DEFAULT_KINDS).map(([key, { name, skill, issue_title }]) => [key, name, skill, issue_title]),
  );
});

systemTest("every example in the manual loads", async () => {
  for (const [, user] of manual().matchAll(/```yaml\n([^`]+)```/g)) {
    using home = scratchHome({ user });
    assert.ok(Object.values((await home.load()).sources).includes(home.files.user));
  }
});

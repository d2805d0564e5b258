import assert from "node:assert/strict";
import { bossHome, configHome, expandHome } from "../../lib/base/env.ts";
import { neverRedact, redact, redactJson } from "../../lib/base/secrets.ts";

const HOME = "/home/a b";

Deno.test("the store is in BOSS_HOME, else the XDG state directory, and an empty variable is unset", () => {
  assert.equal(bossHome({ HOME, XDG_STATE_HOME: "/state", BOSS_HOME: "/boss/" }), "/boss");
  assert.equal(bossHome({ HOME, XDG_STATE_HOME: "/state", BOSS_HOME: "" }), "/state/boss");
  assert.equal(bossHome({ HOME }), `${HOME}/.local/state/boss`);
  assert.equal(configHome({ HOME, XDG_CONFIG_HOME: "" }), `${HOME}/.config`);
  assert.throws(() => bossHome({}), /HOME is not set/);
});

Deno.test("only the user's own ~ is expanded, and only at the start", () => {
  const expanded = ["~", "~/x", "~other/x", "x/~"].map((path) => expandHome(path, { HOME }));
  assert.deepEqual(expanded, [HOME, `${HOME}/x`, "~other/x", "x/~"]);
});

Deno.test("secrets are hidden by their variable, their shape and their place in a URL", () => {
  const env = { GH_TOKEN: "p4ss.$&word", USE_TOKEN: "1", EDITOR: "long-editor" };
  const text = `p4ss.$&word ghp_${"a".repeat(36)} https://me:pw@host/a@b git@host:a 1 long-editor`;
  assert.equal(redact(text, env), "[redacted] [redacted] https://[redacted]@host/a@b git@host:a 1 long-editor");
});

Deno.test("a secret is hidden everywhere but within one of boss's own names", () => {
  const env = { DB_PASSWORD: "mariadb10" };
  neverRedact(["mariadb10-upgrade", "/src/mariadb10"], env);
  assert.equal(
    redact("feat/mariadb10-upgrade in /src/mariadb10 logs in with mariadb10, or mariadb10-admin", env),
    "feat/mariadb10-upgrade in /src/mariadb10 logs in with [redacted], or [redacted]-admin",
  );
});

Deno.test("a secret in JSON is hidden however it is escaped or nested, and the JSON stays whole", () => {
  const env = { DB_PASSWORD: 'pass"word\\1' };
  const recordWith = (token, password) => {
    const output = `found:\n${token}\t${password}`;
    return JSON.stringify({ output, call: JSON.stringify({ output }), url: "https://host", mail: "me@host" });
  };
  const json = recordWith(`ghp_${"x".repeat(36)}`, env.DB_PASSWORD);
  assert.equal(redactJson(json, env), recordWith("[redacted]", "[redacted]"));
});

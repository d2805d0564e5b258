import assert from "node:assert/strict";
import { BossError } from "../../lib/base/errors.ts";
import { readText } from "../../lib/base/files.ts";
import { detach } from "../../lib/system/detach.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { findProgram } from "../../lib/system/programs.ts";
import { attempt, ProgramTimeout, run } from "../../lib/system/run.ts";
import { selfCommand, withBossOnPath } from "../../lib/system/self.ts";
import { forAllAsync, hostileText } from "../support/property.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { until } from "../support/until.js";

const env = { PATH: "/usr/bin:/bin" };

systemTest("arguments, variables and input reach a program as they are", async () => {
  await forAllAsync([hostileText], async (text) => {
    const argv = ["sh", "-c", 'printf %s "$1" "$2" "$VALUE"; cat', "sh", text, ""];
    assert.equal(await run(argv, { env: { ...env, VALUE: text }, stdin: text }), text.repeat(3));
  });
});

systemTest("a program gets only the environment that it is given", async () => {
  const names = (await run(["env"], { env })).trim().split("\n").map((line) => line.split("=")[0]);
  assert.deepEqual(names.filter((name) => name !== "PWD"), ["PATH"]);
});

systemTest("a program may leave its input unread", async () => {
  assert.equal((await attempt(["sh", "-c", "exit 3"], { env, stdin: "x".repeat(1_000_000) })).code, 3);
});

systemTest("a failure gives the end of stderr, with no secret in it", async () => {
  const failing = run(["sh", "-c", 'echo "refused $GH_TOKEN" >&2; exit 1'], { env: { ...env, GH_TOKEN: "12345678" } });
  await assert.rejects(failing, (error) => error instanceof BossError && /failed: refused \[redacted\]$/.test(error));
});

systemTest("a missing program is one line with the cure", async () => {
  await assert.rejects(run(["tmux"], { env: { PATH: "/nowhere" } }), /Cannot find tmux: install it with/);
});

systemTest("a directory, or a file that cannot be run, is not a program", () => {
  using scratch = scratchDirectory();
  Deno.mkdirSync(`${scratch.path}/sh`);
  Deno.writeTextFileSync(`${scratch.path}/env`, "");
  for (const name of ["sh", "env"]) assert.equal(findProgram(name, { PATH: scratch.path }), undefined);
});

systemTest("the deadline holds while a grandchild keeps the pipes open", async () => {
  using scratch = scratchDirectory();
  const argv = ["sh", "-c", '(while [ -d "$0" ]; do sleep 0.1; done) & wait', scratch.path];
  await assert.rejects(run(argv, { env, timeoutMs: 100 }), ProgramTimeout);
}, { sanitizeOps: false, sanitizeResources: false });

systemTest("aborting ends a program that ignores SIGTERM", async () => {
  using scratch = scratchDirectory();
  const stop = new AbortController();
  const argv = ["sh", "-c", "trap '' TERM; echo $$ >pid; exec sleep 600"];
  const running = run(argv, { env, cwd: scratch.path, signal: stop.signal });
  const pid = await until("it has started", () => Number(readText(`${scratch.path}/pid`)));
  stop.abort();
  await assert.rejects(running, { name: "AbortError" });
  await until("it has ended", () => !isAlive(pid));
});

systemTest("a detached program leads its own process group, and appends to a private log", async () => {
  using scratch = scratchDirectory("boss test ");
  const log = `${scratch.path}/log`;
  for (const word of ["one", "two"]) {
    const child = detach(["sh", "-c", `kill -0 -$$ && echo ${word} >&2`], { env, cwd: scratch.path, log });
    child.ref();
    await child.status;
  }
  assert.equal(readText(log), "one\ntwo\n");
  assert.equal(Deno.statSync(log).mode & 0o777, 0o600);
});

Deno.test("boss starts itself as the binary, or through Deno with no project's files", () => {
  const runtime = { execPath: "/bin/x", mainModule: "https://example.invalid/boss.ts" };
  assert.deepEqual(selfCommand({ ...runtime, standalone: true }), ["/bin/x"]);
  assert.match(
    selfCommand({ ...runtime, standalone: false }).join(" "),
    /^\/bin\/x run .*--no-config --no-lock https:/,
  );
});

systemTest("boss is put on a PATH once, however often it is asked for", () => {
  using home = scratchDirectory();
  const once = withBossOnPath(env, home.path);
  assert.ok(findProgram("boss", once).startsWith(home.path));
  assert.deepEqual(withBossOnPath(once, home.path), once);
});

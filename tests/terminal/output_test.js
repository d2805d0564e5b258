import assert from "node:assert/strict";
import { isFancy, writeRaw } from "../../lib/terminal/output.ts";
import { systemTest } from "../support/test.js";

function start(script, env) {
  const module = import.meta.resolve("../../lib/terminal/output.ts");
  const args = ["eval", "--no-config", `import * as output from ${JSON.stringify(module)}; ${script}`];
  return new Deno.Command(Deno.execPath(), { args, env, stdout: "piped", stderr: "piped" }).spawn();
}

Deno.test("a stream that takes a byte at a time still gets everything", () => {
  const written = [];
  writeRaw({ writeSync: ([byte]) => written.push(byte) && 1 }, "é\x1b");
  assert.deepEqual(written, [0xc3, 0xa9, 0x1b]);
});

Deno.test("a pipe gets no colour", () => {
  assert.equal(isFancy({ isTerminal: () => false }), false);
});

systemTest("output holds no secret and no control character, and JSON keeps its value", async () => {
  const text = "a\x1b[2J\x9b\u202eb";
  const script = `const text = ${JSON.stringify(text)};
    output.note(text + " hunter2hunter2");
    output.printJson([text, "hunter2hunter2"], { indent: 0 });`;
  const child = start(script, { SOME_TOKEN: "hunter2hunter2" });
  const [stdout, stderr] = await Promise.all([child.stdout.text(), child.stderr.text(), child.status]);
  assert.equal(stderr, "ab [redacted]\n");
  assert.match(stdout, /^[ -~]+\n$/);
  assert.deepEqual(JSON.parse(stdout), [text, "[redacted]"]);
});

systemTest("a closed pipe ends the program quietly", async () => {
  const child = start(`while (true) output.print("line");`);
  await child.stdout.cancel();
  assert.deepEqual([await child.stderr.text(), (await child.status).code], ["", 0]);
});

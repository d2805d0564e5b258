import assert from "node:assert/strict";
import { exists, listDirectory, readRange, readText, remove, writeAtomically } from "../../lib/base/files.ts";
import { scratchDirectory, systemTest } from "../support/test.js";

systemTest("what is missing is an answer, and any other failure is an error", () => {
  using dir = scratchDirectory();
  Deno.writeTextFileSync(`${dir.path}/file`, "");
  for (const path of [`${dir.path}/none`, `${dir.path}/file/below`]) {
    remove(path);
    assert.deepEqual([exists(path), readText(path), listDirectory(path)], [false, undefined, []]);
  }
  assert.throws(() => readText(dir.path));
});

systemTest("a link exists even when broken, and removing one leaves its target", () => {
  using dir = scratchDirectory();
  Deno.symlinkSync("none", `${dir.path}/broken`);
  Deno.symlinkSync(dir.path, `${dir.path}/link`);
  remove(`${dir.path}/link`);
  assert.deepEqual([exists(`${dir.path}/broken`), listDirectory(dir.path)], [true, ["broken"]]);
});

systemTest("an atomic write is private, and leaves no draft whether it works or fails", () => {
  using dir = scratchDirectory();
  const [directory, file] = [`${dir.path}/new`, `${dir.path}/new/file`];
  writeAtomically(file, "one");
  writeAtomically(file, "two");
  assert.throws(() => writeAtomically(directory, "over a directory"));
  assert.deepEqual([readText(file), listDirectory(directory), listDirectory(dir.path)], ["two", ["file"], ["new"]]);
  assert.deepEqual([directory, file].map((path) => Deno.statSync(path).mode & 0o777), [0o700, 0o600]);
});

systemTest("a range stops at the end of its file", () => {
  using dir = scratchDirectory();
  Deno.writeFileSync(`${dir.path}/file`, Uint8Array.of(0, 1, 2, 3));
  using file = Deno.openSync(`${dir.path}/file`);
  assert.deepEqual([1, 3, 9].map((offset) => [...readRange(file, offset, 2)]), [[1, 2], [3], []]);
});

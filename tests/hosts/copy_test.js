import assert from "node:assert/strict";
import { listDirectory, readText, writeAtomically } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { copyInto, isUntouchedCopy } from "../../lib/hosts/local/copy.ts";
import { scratchDirectory, systemTest } from "../support/test.js";

/** A checkout, a worktree and a directory outside both. A file is a text, or `{link: TARGET}`. */
function treesWith(files) {
  const scratch = scratchDirectory();
  const at = (path) => join(scratch.path, path);
  for (const directory of ["repo/conf", "trees/dir", "outside"]) Deno.mkdirSync(at(directory), { recursive: true });
  for (const [path, content] of Object.entries(files)) {
    if (typeof content === "string") writeAtomically(at(path), content);
    else Deno.symlinkSync(content.link, at(path));
  }
  return { ...scratch, at, repo: at("repo"), dir: at("trees/dir") };
}

systemTest("copy never writes through a link that leaves the worktree", async () => {
  using trees = treesWith({
    "repo/.env": "mine",
    "repo/conf/local": "mine",
    "repo/cache/deep/terms": "mine",
    "outside/precious": "precious",
    "trees/dir/.env": { link: "../../outside/precious" },
    "trees/dir/conf": { link: "../../outside" },
    "trees/dir/cache/kept": "",
    "trees/dir/cache/deep": { link: "../../../outside/absent" },
  });
  await copyInto(trees, ".env");
  assert.equal(readText(trees.at("trees/dir/.env")), "mine");
  for (const path of ["conf/local", "conf", "cache"]) await assert.rejects(copyInto(trees, path), /leads outside/);
  assert.deepEqual([listDirectory(trees.at("outside")), readText(trees.at("outside/precious"))], [
    ["precious"],
    "precious",
  ]);
});

systemTest("copy follows a link within the worktree, and a copied link keeps its meaning", async () => {
  using trees = treesWith({
    "repo/conf/local": "mine",
    "repo/.env": { link: "../outside/secrets" },
    "outside/secrets": "secret",
    "trees/dir/real/kept": "",
    "trees/dir/conf": { link: "real" },
  });
  const copied = ["conf", ".env"];
  for (const path of copied) await copyInto(trees, path);
  assert.deepEqual(["real/local", ".env"].map((path) => readText(join(trees.dir, path))), ["mine", "secret"]);

  const untouched = () => ["conf/local", ".env", "real/kept"].map((path) => isUntouchedCopy(trees, copied, path));
  assert.deepEqual(untouched(), [true, true, false]);
  writeAtomically(join(trees.dir, "conf/local"), "edit");
  assert.deepEqual(untouched(), [false, true, false]);
});

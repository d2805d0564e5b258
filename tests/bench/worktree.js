import { join } from "../../lib/base/paths.ts";
import { addWorktree, fillWorktree } from "../../lib/git/worktree.ts";
import { createWorld } from "../support/world.js";
import { compare, ratioRow, timed } from "./measure.js";

const [GENES, FILES_EACH, SHARED] = [6200, 8, 400];

function* files() {
  const text = (name) => Array.from({ length: 60 }, (_, line) => `${name}: annotation ${line} of this file\n`).join("");
  for (let index = 0; index < SHARED; index++) yield [`src/module${index}.py`, text(`module${index}`)];
  for (let gene = 0; gene < GENES; gene++) {
    for (let file = 0; file < FILES_EACH; file++) {
      yield [`genes/ORG${gene % 50}/G${gene}/${file}.yaml`, text(`G${gene}/${file}`)];
    }
  }
}

/** Boss's own steps for making a worktree, in a repository of 50,000 files of 2 KB. */
export async function worktree() {
  await using world = await createWorld({ files: Object.fromEntries(files()) });
  const repo = { dir: world.checkout, env: world.env };
  const making = (kind, make) => async (round) => {
    const [branch, dir] = [`${kind}-${round}`, join(world.home, `${kind}-${round}`)];
    // The last contender's files should not still be on their way to the disk.
    await world.run("sync");
    return timed(() => make(dir, branch));
  };
  const asBossDoes = (sparse) => async (dir, branch) => {
    await addWorktree(repo, { dir, branch, base: "HEAD", sparse });
    await fillWorktree({ ...repo, dir });
  };
  const { git, whole, sparse } = await compare({
    git: making("git", (dir, branch) => world.git("worktree", "add", "-q", "-b", branch, dir)),
    whole: making("whole", asBossDoes([])),
    sparse: making("sparse", asBossDoes(["src", "genes/ORG0/G0"])),
  }, 5);
  return [
    ratioRow("a worktree of 50,000 files", [whole, git], "ms", "git worktree add", 1),
    ratioRow("the same with sparse", [sparse, git], "ms", "git worktree add", 0.2),
  ];
}

import { join } from "../../lib/base/paths.ts";
import { createLocalHost } from "../../lib/hosts/local/local_host.ts";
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

/** A repository of 50,000 files of 2 KB, whose main branch gains a gene's review whenever `advance` is called. */
async function createLargeWorld() {
  const world = await createWorld({ files: { ...Object.fromEntries(files()), ".gitignore": ".venv\n" } });
  const advance = async (round) => {
    const script = `for file in genes/ORG0/G0/*; do echo ${round} >>$file; done
      git commit -qm Review genes/ORG0/G0 && git push -q origin main && git rev-parse HEAD`;
    const commit = await world.run("sh", "-c", script);
    // The last contender's files should not still be on their way to the disk.
    await world.run("sync");
    return commit;
  };
  return Object.assign(world, { advance });
}

/** What a task leaves behind: files that git ignores, and tracked ones that were written again. */
function useWorktree(world, dir) {
  return world.run("sh", "-c", "mkdir .venv && cp src/* .venv && touch genes/ORG1/G1/*", { cwd: dir });
}

/** Worktrees as a user gets them, by `boss new` and `boss clean`, and as the host alone makes them. */
export async function worktree() {
  await using world = await createLargeWorld();
  const host = createLocalHost(join(world.root, "host"));
  const byHost = (kind, sparse, maxSpares) => async (round) => {
    const [name, base] = [`${kind}-${round}`, await world.advance(`${kind} ${round}`)];
    const worker = {
      ...{ uid: name, name, repo: world.checkout, env: world.env, dir: join(world.home, "hosted", name) },
      ...{ branch: name, ownBranch: name, base, copy: [], maxSpares },
    };
    const time = await timed(() => host.makeWorktree(worker, sparse, new AbortController().signal));
    await useWorktree(world, worker.dir);
    await host.remove(worker, { commits: [], exceptBranches: [] });
    return time;
  };
  const { git, boss, recycled, sparse } = await compare({
    async git(round) {
      const dir = join(world.home, `git-${round}`);
      await world.advance(`git ${round}`);
      const add = await timed(() => world.git("worktree", "add", "-q", "-b", `git-${round}`, dir));
      await useWorktree(world, dir);
      return { add, both: add + await timed(() => world.git("worktree", "remove", dir)) };
    },
    async boss(round) {
      const name = `task-${round}`;
      await world.advance(name);
      const start = await timed(() => world.succeed("new", name, "--prompt", "Hello"));
      await useWorktree(world, (await world.untilStatus(name, "idle")).working_dir);
      const time = start + await timed(() => world.succeed("clean", name, "--yes"));
      await world.untilSupervisorGone();
      return time;
    },
    recycled: byHost("recycled", [], 1),
    // Its limit is that of the other, whose spare it would otherwise drop. It is too small to become one.
    sparse: byHost("sparse", ["src", "genes/ORG1/G1"], 1),
  }, 5);
  return [
    ratioRow("new then clean, 50,000 files", [boss, git.both], "ms", "git's add and remove", 0.33),
    ratioRow("a recycled worktree", [recycled, git.add], "ms", "git worktree add", 0.25),
    ratioRow("a sparse worktree", [sparse, git.add], "ms", "git worktree add", 0.2),
  ];
}

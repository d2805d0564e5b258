import { listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { gitDirectoryOf } from "../../lib/git/worktree.ts";
import { createLocalHost } from "../../lib/hosts/local/local_host.ts";
import { until } from "../support/until.js";
import { createWorld } from "../support/world.js";

/** Just enough files for a repository to count as large. */
export const BULK = Object.fromEntries(Array.from({ length: 1000 }, (_, index) => [`bulk/${index}`, `${index}\n`]));

/** A large repository, and the local host with no store. */
export async function createRig(files = {}) {
  const world = await createWorld({ spaces: true, files: { ...BULK, ...files } });
  const host = createLocalHost(world.bossHome);
  const worktreeBase = join(world.home, "worktrees");
  const { checkout: repo, env } = world;
  const head = await world.git("rev-parse", "HEAD");
  let count = 0;
  return Object.assign(world, {
    host,
    head,
    worktreeBase,
    query: { repo, env, worktreeBase, commit: head, sparse: [], maxSpares: 2 },
    async make({ sparse = [], ...overrides } = {}) {
      const name = `task-${++count}`;
      const worker = {
        ...{ uid: crypto.randomUUID(), name, repo, env, dir: join(worktreeBase, name), base: head, copy: [] },
        ...{ branch: name, ownBranch: name, maxSpares: 2, agentName: "codex", socket: "", createdAt: 0, ...overrides },
      };
      return { ...worker, ...await host.makeWorktree(worker, sparse, new AbortController().signal) };
    },
    remove: (worker) => host.remove(worker, { commits: [], exceptBranches: [] }),
    spares: async () => (await host.tidySpares()).spares,
    sh: (script, cwd) => world.run("sh", "-c", script, { cwd }),
    untilNothingLeft: () =>
      until(
        "nothing is left",
        () => [...listDirectory(worktreeBase), ...listDirectory(join(world.bossHome, "bins"))].length === 0,
      ),
  });
}

/** Every path with its type, mode, links and content. */
export function describeFiles(root, path = "") {
  const whole = join(root, path);
  const { mode, nlink, isDirectory, isSymlink, isFile } = Deno.lstatSync(whole);
  const line = `${path} ${mode.toString(8)}`;
  if (isSymlink) return [`${line} -> ${Deno.readLinkSync(whole)}`];
  if (!isDirectory) return [isFile ? `${line} ${nlink} ${JSON.stringify(Deno.readTextFileSync(whole))}` : line];
  const inside = listDirectory(whole).map((name) => join(path, name)).filter((path) => path !== ".git");
  return [line, ...inside.sort().flatMap((path) => describeFiles(root, path))];
}

/** What git knows of a worktree, less its own name, and the repository's format, which a task's git 2.34 can change. */
export async function describeGit(world, { dir, name }) {
  const script = `git ls-files --stage -v; git ls-files --resolve-undo; git status --porcelain=2 --branch --ignored
    git config --list | grep -v formatversion; git for-each-ref refs/bisect refs/worktree; git log -g --format='%H %gs' HEAD`;
  const own = gitDirectoryOf(dir);
  return {
    answers: (await world.sh(script, dir)).replaceAll(name, "NAME").split("\n"),
    own: describeFiles(own).map((line) => line.split(" ")[0]),
    patterns: readText(join(own, "info/sparse-checkout")),
  };
}

import assert from "node:assert/strict";
import { listDirectory, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { shellQuote } from "../../lib/base/text.ts";
import { VERSION } from "../../lib/base/version.ts";
import { CHECKOUT } from "./provision.js";
import { deliver, run } from "./steps.js";
import { createWorld } from "./world.js";

const SOURCE = ["boss.ts", "deno.json", "deno.lock", "lib", "waiters", ".release"];

/** Files that would stop or subvert a Deno that read them. They are in the checkout, and in every worktree. */
export const STRANGERS = {
  broken: { "deno.json": "{ broken", "package.json": "{ broken" },
  hostile: {
    "deno.json": JSON.stringify({ nodeModulesDir: "auto", vendor: true, imports: { "node:path": "./theirs.js" } }),
    "package.json": JSON.stringify({ dependencies: { "a-package-of-theirs": "1.0.0" } }),
    "theirs.js": "throw new Error('The stranger’s code ran')",
  },
};

/** A world in a stranger's repository, whose workers use `boss` themselves and then deliver. */
export function createStrangersWorld(files, options) {
  const script = [run("boss --version"), deliver()];
  return createWorld({ files, script, ci: "success", reviewer: "APPROVED", ...options });
}

/** Runs a review to its end, and a watch, by `world.command`; and checks that nothing was left beside their files. */
export async function assertWorks(world) {
  const [flag, inbox] = [join(world.root, "flag"), join(world.root, "inbox")];
  const before = listDirectory(world.checkout).sort();
  await world.succeed("watch", "add", "--session-key", `file::${inbox}`, "--", "boss", "wait", "file", flag);
  await world.succeed("review", "human", "SDHA");
  world.write(flag, "");
  const [worker] = (await world.succeed("wait", "workers", "--json", "--timeout", 120)).json;
  assert.equal(worker.status, "done-ish");
  assert.equal(world.model.turns[0].outputs[0].trim(), VERSION);
  assert.match(JSON.parse(await world.until("the follow-up arrives", () => readText(inbox))).text, /^File .*flag/);
  assert.deepEqual(listDirectory(world.checkout).sort(), before);
  assert.deepEqual(listDirectory(worker.working_dir).sort(), [...before, "notes.md"].sort());

  await world.succeed("skill", "install", "--user");
  assert.match(readText(join(world.home, ".claude/skills/boss/SKILL.md")), /# Orchestrate/);
}

/** Clones boss from a git URL, and gives the clone. It holds this checkout's source as it is now, committed or not. */
export async function cloneBoss(world) {
  const [origin, clone] = [join(world.root, "boss.git"), join(world.home, "boss")];
  const git = `git --git-dir=${shellQuote(origin)} --work-tree=.`;
  await world.git("init", "--quiet", "--bare", origin);
  await world.run("sh", "-c", `${git} add ${SOURCE.join(" ")} && ${git} commit -qm Source`, { cwd: CHECKOUT });
  await world.git("clone", "--quiet", `file://${origin}`, clone);
  return clone;
}

/** Serves this checkout on loopback as GitHub serves raw files: all as plain text. */
export function serveBoss() {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const text = readText(join(CHECKOUT, new URL(request.url).pathname));
    return new Response(text, { status: text === undefined ? 404 : 200, headers: { "content-type": "text/plain" } });
  });
  return { url: `http://127.0.0.1:${server.addr.port}`, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Gives a world a Deno cache of its own, but for npm's packages, so that what it fetches or builds goes with it. */
export function usePrivateCache(world) {
  const cache = join(world.root, "deno");
  Deno.mkdirSync(cache);
  for (const name of ["npm", "dl"]) Deno.symlinkSync(join(world.env.DENO_DIR, name), join(cache, name));
  world.env.DENO_DIR = cache;
}

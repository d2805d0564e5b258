// How boss gets onto a host, what it takes there, and how doctor checks it.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { listDirectory } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { VERSION } from "../../lib/base/version.ts";
import { DENO_VERSION } from "../../lib/hosts/remote/program.ts";
import { wrapperScript } from "../../lib/system/self.ts";
import { createWorldOn, HOST_KINDS } from "../support/hosts/kinds.js";
import { freePort, serverTest } from "../support/hosts/machine.js";
import { sshTest, startSshd } from "../support/hosts/sshd.js";
import { serveBoss, usePrivateCache } from "../support/installing.js";
import { CHECKOUT } from "../support/provision.js";
import { deliver, run } from "../support/steps.js";
import { createWorld } from "../support/world.js";

const filesOn = (lab) => listDirectory(join(lab.home, ".local/share/boss-host"));

/** Has a worker run some commands, and gives what each printed. */
async function outputsOf(world, name, commands, ...flags) {
  world.model.script = commands.map(run);
  await world.succeed("new", name, "--prompt", name, ...flags);
  const turn = () => world.model.turns.find(({ worker }) => worker === name);
  await world.until(`${name} has run them`, () => turn()?.outputs.length === commands.length);
  return turn().outputs.map((output) => output.trim());
}

sshTest("boss puts itself on a host from a URL, a bundle and a binary, and its Deno too if there is none", async () => {
  await using world = await createWorld();
  usePrivateCache(world);
  using lab = await startSshd(world, { env: { PATH: world.pathWithout("deno") } });
  world.configure({ host: "lab", hosts: { lab: lab.settings } });
  await using server = serveBoss();
  const bundle = join(world.root, "boss.js");
  await world.run("deno", "bundle", "--quiet", "--output", bundle, "boss.ts", { cwd: CHECKOUT });
  const binary = join(world.root, "release", "boss");
  const standalone = world.write(
    join(world.root, "standalone.js"),
    `Object.defineProperties(Deno, {
      build: { value: { ...Deno.build, standalone: true } },
      execPath: { value: () => ${JSON.stringify(binary)} },
    });
    await import("./boss.js");`,
  );
  const ways = {
    url: ["deno", "run", "-A", `${server.url}/boss.ts`],
    bundle: ["deno", "run", "-A", bundle],
    binary: [world.writeProgram(binary, wrapperScript([Deno.execPath(), "run", "-A", "--no-config", standalone]))],
  };
  for (const [name, command] of Object.entries(ways)) {
    world.command = command;
    assert.deepEqual(await outputsOf(world, name, ["hostname", "boss --version"], "--no-supervise"), ["lab", VERSION]);
  }
  assert.equal(filesOn(lab).filter((name) => name.endsWith(".js")).length, 3);
  assert.ok(filesOn(lab).includes(`deno-${DENO_VERSION}`));
});

sshTest("a host of another platform gets its Deno from npm, unless the checksum is wrong", async () => {
  await using world = await createWorld();
  usePrivateCache(world);
  using lab = await startSshd(world, { env: { PATH: world.pathWithout("deno") } });
  world.configure({ host: "lab", hosts: { lab: lab.settings } });
  const other = Deno.build.arch === "x86_64" ? ["aarch64", "arm64"] : ["x86_64", "x64"];
  world.writeProgram(join(lab.home, "bin/uname"), `#!/bin/sh\necho Linux ${other[0]}\n`);
  world.write(join(lab.home, ".bashrc"), "PATH=~/bin:$PATH\n");

  // No other platform's program runs here, so the package holds a script that runs this one's.
  const [name, directory] = [`@deno/linux-${other[1]}-glibc`, join(world.root, "npm")];
  world.writeProgram(join(directory, "package/deno"), wrapperScript([Deno.execPath()]));
  world.write(join(directory, "package/package.json"), JSON.stringify({ name, version: DENO_VERSION }));
  await world.run("tar", "-czf", "deno.tgz", "package", { cwd: directory });
  const tarball = Deno.readFileSync(join(directory, "deno.tgz"));
  let served = tarball.with(4, tarball[4] ^ 1);
  await using registry = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    if (url.endsWith(".tgz")) return new Response(served);
    const integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
    const version = { name, version: DENO_VERSION, dist: { tarball: new URL("/deno.tgz", url), integrity } };
    return Response.json({ name, "dist-tags": { latest: DENO_VERSION }, versions: { [DENO_VERSION]: version } });
  });
  // Only this package is to come from there, and nothing from there is to stay in the cache that tests share.
  world.write(".npmrc", `@deno:registry=http://127.0.0.1:${registry.addr.port}/\n`);
  const bundle = join(world.root, "boss.js");
  await world.run("deno", "bundle", "--quiet", "--output", bundle, "boss.ts", { cwd: CHECKOUT });
  Deno.removeSync(join(world.env.DENO_DIR, "npm"));
  world.command = ["deno", "run", "-A", bundle];

  assert.match((await world.boss("new", "job", "--prompt", "Begin")).stderr, /has no Deno.*checksum/is);
  served = tarball;
  assert.deepEqual(await outputsOf(world, "job", ["boss --version"]), [VERSION]);
});

sshTest("a worker has its host's environment, with env and forward and nothing else of the caller's", async () => {
  const env = { SENT_TOKEN: "a-token-that-is-named", KEPT_TOKEN: "a-token-that-is-not" };
  const host = { env: { DATA: "~/data" }, forward: ["SENT_TOKEN"], worktree_base: "~/w", clone_base: "~/c" };
  await using world = await createWorldOn("ssh", {
    host,
    sshd: { env: { THEIRS: "yes", SSH_AUTH_SOCK: "/of/this/login" } },
  });
  const { home } = world.lab;
  // This machine needs neither.
  Object.assign(world.env, env, { PATH: world.pathWithout("codex", "tmux") });
  const commands = [
    "echo $THEIRS $DATA $SENT_TOKEN $KEPT_TOKEN",
    "pwd",
    "git rev-parse --git-common-dir",
    "boss ls",
    "readlink $SSH_AUTH_SOCK",
  ];
  const [variables, dir, gitDir, refusal, agent] = await outputsOf(world, "job", commands);
  assert.deepEqual([variables, dir, gitDir], [
    `yes ${home}/data ${env.SENT_TOKEN}`,
    `${home}/w/ai-gene-review-job`,
    `${home}/c/ai-gene-review/.git`,
  ]);
  assert.equal(agent, "/of/this/login");
  assert.match(refusal, /run by a boss on another machine/);
  assert.deepEqual(world.processes().filter(({ command }) => command.includes("a-token-that")), []);
  assert.equal(world.lab.network.connections, 1);
});

sshTest("a remote worker's GitHub waiter runs here, and it can reach no watch or destination but its own", async () => {
  await using world = await createWorldOn("ssh", { ci: "success" });
  const { stdout: mine } = await world.succeed("watch", "add", "--session-key", "file::~/mine", "--", "sleep", "600");
  world.model.script = [
    deliver().slice(0, -1),
    run(`boss watch remove ${mine.trim()}; boss watch add --session-key command::id -- true; boss watch list`),
    run("boss watch add --prefix News -- boss wait pr --pr 1 --interval 0.2"),
  ];
  await world.succeed("new", "job", "--prompt", "Begin");
  const isWaiting = (commands) => commands.some((command) => command.endsWith("wait pr --pr 1 --interval 0.2"));
  await world.untilState("job", "completed");
  await world.until("its waiter runs", () => isWaiting(world.processes().map(({ command }) => command)));
  assert.equal(isWaiting(world.lab.commands()), false);
  assert.match(world.model.turns[0].outputs.at(-2), /There is no watch.*only for itself.*There are no watches/s);
});

serverTest(HOST_KINDS["slurm behind ssh"], "doctor checks a host from inside a job, the network included", async () => {
  await using world = await createWorldOn("slurm behind ssh");
  const examine = async (env) => {
    world.configure({ hosts: { far: { ...world.lab.settings, ...world.cluster.settings, env } } });
    const { code, json } = await world.boss("doctor", "--host", "far", "--json");
    return { code, ...Object.fromEntries(json.map((finding) => [finding.check, finding])) };
  };
  const well = await examine({ OPENAI_BASE_URL: world.model.url });
  const results = ["link", "slurm", "git", "tmux", "codex", "repository", "network"].map((name) =>
    well[`far: ${name}`]
  );
  assert.deepEqual([well.code, results.filter(({ result }) => result !== "ok")], [0, []]);
  await world.until("its job is gone", async () => (await world.cluster.jobs()).length === 0);

  const closed = `http://127.0.0.1:${freePort()}`;
  const cutOff = await examine({ OPENAI_BASE_URL: closed });
  assert.equal(cutOff.code, 1);
  assert.match(`${cutOff["far: network"].detail} ${cutOff["far: network"].cure}`, /cannot reach http.*HTTPS_PROXY/);

  world.lab.network.cut();
  assert.match((await examine({}))["far: link"].detail, /Cannot reach far/);
  assert.match((await world.boss("doctor", "--host", "fat")).stderr, /no host named fat.*far/s);
});

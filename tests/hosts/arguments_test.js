// What boss gives ssh and Slurm, and what it lets a host have it run.
import assert from "node:assert/strict";
import { UsageError } from "../../lib/base/errors.ts";
import { parseYamlConfig } from "../../lib/config/yaml.ts";
import { denoPackageFor } from "../../lib/hosts/remote/program.ts";
import { shellCommand, terminalCommand } from "../../lib/hosts/remote/ssh.ts";
import { sbatchCommand, slurmEnv } from "../../lib/hosts/slurm/commands.ts";
import { SlurmQueue } from "../../lib/hosts/slurm/queue.ts";
import { jobScript } from "../../lib/hosts/slurm/script.ts";
import { networkFileSystemOf } from "../../lib/system/file_system.ts";
import { run } from "../../lib/system/run.ts";
import { mayWaitHere } from "../../lib/workers/follow/relay.ts";
import { fc, forAll, forAllAsync, hostileText } from "../support/property.js";
import { systemTest } from "../support/test.js";

const ENV = { PATH: "/usr/bin:/bin" };
const hostOf = (host) => parseYamlConfig(JSON.stringify({ hosts: { far: host } }), "config.yaml").hosts.far;

function unlessRefused(host) {
  try {
    return hostOf(host);
  } catch (error) {
    assert.ok(error instanceof UsageError, error.stack);
  }
}

for (
  const [host, problem] of [
    [{ jobs: 2 }, /needs `ssh` or `slurm`/],
    [{ ssh: "-oProxyCommand=id" }, /one destination/],
    [{ ssh: "-p 22 lab" }, /one destination/],
    [{ ssh: ["-v"] }, /names no destination/],
    [{ ssh: "lab", forward: ["A=b"] }, /name of a variable/],
    [{ ssh: "lab", worktree_base: "trees" }, /starts with \/ or ~\//],
    [{ slurm: { time: "soon" } }, /a time such as/],
    [{ slurm: { args: ["--export=ALL"] } }, /for boss to decide/],
    [{ slurm: { args: ["--wra=id"] } }, /for boss to decide/],
    [{ slurm: { partiton: "short" } }, /partiton is not a known key/],
  ]
) {
  Deno.test(`the host ${JSON.stringify(host)} is refused`, () => assert.throws(() => hostOf(host), problem));
}

Deno.test("a destination is refused, or is one word that ssh cannot take for an option", () => {
  forAll([hostileText], (destination) => {
    const host = unlessRefused({ ssh: destination });
    if (!host) return;
    const argv = shellCommand(host.ssh);
    assert.deepEqual([argv[1], argv.slice(-2)], [destination, ["--", "exec /bin/sh"]]);
    assert.doesNotMatch(destination, /^-|\s/);
  });
});

systemTest(
  "a command for a host's terminal reaches its program word for word",
  () =>
    forAllAsync([fc.array(hostileText, { minLength: 1, maxLength: 4 })], async (words) => {
      const line = terminalCommand(["lab"], ["printf", "%s\\0", ...words]).at(-1);
      assert.deepEqual((await run(["sh", "-c", line], { env: ENV })).split("\0").slice(0, -1), words);
    }),
);

Deno.test("whatever a host's Slurm settings hold, sbatch's last word on the environment is NONE", () => {
  const words = fc.array(fc.oneof(hostileText, fc.constantFrom("--mem=4G", "--expo=ALL", "--", "--get-user-env")));
  const slurm = fc.record({ partition: hostileText, time: hostileText, args: words }, { requiredKeys: [] });
  forAll([slurm], (given) => {
    const host = unlessRefused({ slurm: given });
    if (!host) return;
    const argv = sbatchCommand(host.slurm, { name: "boss-job", directory: "/files" });
    assert.deepEqual(argv.slice(1, 1 + (given.args?.length ?? 0)), given.args ?? []);
    assert.deepEqual(argv.filter((word) => /^--(exp|get-u|$)/.test(word)), ["--export=NONE"]);
  });
  const env = { ...ENV, SLURM_CONF: "/c", GH_TOKEN: "t", SLURM_JWT: "t", SBATCH_EXPORT: "ALL", SLURM_JOB_ID: "1" };
  assert.deepEqual(slurmEnv(env), { ...ENV, SLURM_CONF: "/c" });
});

systemTest(
  "a job's script takes its paths as they are, and nothing else of the environment",
  () =>
    forAllAsync([hostileText, hostileText], async (directory, HOME) => {
      const script = jobScript(directory, { ...ENV, HOME, GH_TOKEN: "a-token" });
      assert.ok(!script.includes("a-token"));
      const stdin = `${script.slice(0, script.indexOf("\ndir=$(mktemp"))}\nprintf '%s\\0' "$mark" "$HOME"`;
      assert.equal(await run(["sh"], { env: { ...ENV, SLURM_JOB_ID: "7" }, stdin }), `${directory}/job-7\0${HOME}\0`);
    }),
);

Deno.test("squeue is asked about once a minute for a job that stays pending, and twice for any number of new ones", async () => {
  for (const [submittedAt, most] of [[() => 1e6, 70], [(now) => now, 130]]) {
    let [now, requests] = [1e6, 0];
    const queue = new SlurmQueue({}, () => (requests++, Promise.resolve([])), () => now);
    for (; now < 1e6 + 3_600_000; now += 500) await Promise.all([queue.since(submittedAt(now)), queue.since(1e6)]);
    assert.ok(requests >= 55 && requests <= most, `${requests} in an hour`);
  }
});

Deno.test("a controller that does not answer gives no listing, and so ends no job", async () => {
  assert.equal(await new SlurmQueue({}, () => Promise.reject(new Error("Unable to contact"))).since(0), undefined);
});

for (
  const [line, mayRun] of [
    ["pr --pr 3 --interval 5", true],
    ["action --sha 4f2a9c1 --repo=Acme/Genes", true],
    ["pr --pr 3 --repo acme/private", false],
    ["pr --pr 3 --repo=https://other.example/acme/genes", false],
    ["pr --pr 3 --repo", false],
    ["issue --issue 3 --cursor-file .bashrc", false],
    ["pr --pr 3 --state-file=.bashrc", false],
    ["log .ssh/config", false],
  ]
) {
  Deno.test(`a host's \`boss wait ${line}\` ${mayRun ? "runs" : "does not run"} on this machine`, () => {
    const github = { host: "github.com", owner: "acme", name: "genes" };
    assert.equal(mayWaitHere(line.split(" "), { github, env: {} }), mayRun);
  });
}

Deno.test("each platform has its package of Deno", () => {
  assert.deepEqual(["Linux x86_64", "Linux aarch64", "Darwin arm64", "Linux ppc64le"].map(denoPackageFor), [
    "@deno/linux-x64-glibc",
    "@deno/linux-arm64-glibc",
    "@deno/darwin-arm64",
    undefined,
  ]);
});

systemTest("NFS and Lustre are known to be shared, and ext4 is not", () => {
  const kinds = [0x6969, 0x0bd00bd0, 0xef53].map((type) => networkFileSystemOf("/", () => ({ type })));
  assert.deepEqual(kinds, ["NFS", "Lustre", undefined]);
}, { ignore: Deno.build.os !== "linux" });

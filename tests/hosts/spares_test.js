import assert from "node:assert/strict";
import { exists, listDirectory, readText } from "../../lib/base/files.ts";
import { workerDirectory } from "../../lib/base/home.ts";
import { join } from "../../lib/base/paths.ts";
import { filesOf, openBin } from "../../lib/hosts/local/bins.ts";
import { examineForSpare, keepSpare } from "../../lib/hosts/local/spares.ts";
import { PROCESS_TAG } from "../../lib/system/end_processes.ts";
import { isAlive } from "../../lib/system/processes.ts";
import { systemTest } from "../support/test.js";
import { BULK, createRig, describeFiles } from "./spare_rig.js";

const signal = new AbortController().signal;
const NO_BULK = Object.fromEntries(Object.keys(BULK).map((path) => [path, null]));

function editLabel({ path }, changes) {
  const label = join(path, "label.json");
  Deno.writeTextFileSync(label, JSON.stringify({ ...JSON.parse(readText(label)), ...changes }));
}

systemTest("a small repository needs no spare, unless its few files are large", async () => {
  await using rig = await createRig(NO_BULK);
  await rig.remove(await rig.make());
  assert.equal(await rig.host.makeSpare(rig.query, signal), false);
  assert.deepEqual(listDirectory(rig.worktreeBase), []);

  const commit = "head -c 70000000 /dev/zero >data; git add data; git commit -qm Data; git rev-parse HEAD";
  await rig.remove(await rig.make({ base: await rig.sh(commit, rig.checkout) }));
  assert.equal((await rig.spares()).length, 1);
});

systemTest("spares are few, serve one task each, keep nothing of the last, and expire", async () => {
  await using rig = await createRig({ ".gitignore": ".env\n" });
  const first = await Promise.all([rig.make(), rig.make(), rig.make()]);
  const inodes = first.map(({ dir }) => Deno.statSync(join(dir, "bulk/7")).ino);
  for (const worker of first) {
    rig.write(join(worker.dir, ".env"), "SECRET=1");
    await rig.remove(worker);
  }
  assert.equal((await rig.spares()).length, 2);
  assert.equal((await rig.git("worktree", "list")).split("\n").length, 1);
  for (const { path } of await rig.spares()) assert.equal(await rig.sh("find . -name .env", path), "");

  const next = await Promise.all([rig.make(), rig.make(), rig.make()]);
  const reused = next.filter(({ isRecycled }) => isRecycled).map(({ dir }) => Deno.statSync(join(dir, "bulk/7")).ino);
  assert.deepEqual(reused.sort(), inodes.slice(0, 2).sort());

  await rig.remove(next[0]);
  await rig.remove(next[1]);
  editLabel((await rig.spares())[0], { keptAt: Date.now() - 25 * 3_600_000 });
  assert.equal((await rig.spares()).length, 1);
  await rig.remove({ ...next[2], maxSpares: 0 });
  await rig.untilNothingLeft();
});

systemTest("a spare is made ahead once, unknown to git, and the hook runs only for the task", async () => {
  await using rig = await createRig();
  rig.writeProgram(join(rig.checkout, ".git/hooks/post-checkout"), '#!/bin/sh\necho "$PWD $1" >>~/hooked\n');
  assert.equal(await rig.host.makeSpare({ ...rig.query, maxSpares: 0 }, signal), false);
  assert.equal(await rig.host.makeSpare(rig.query, signal), true);
  assert.equal(await rig.host.makeSpare(rig.query, signal), false);
  assert.equal((await rig.git("worktree", "list")).split("\n").length, 1);
  const { dir, isRecycled } = await rig.make();
  assert.deepEqual([isRecycled, readText(join(rig.home, "hooked"))], [true, `${dir} ${"0".repeat(40)}\n`]);
  assert.deepEqual(describeFiles(dir), describeFiles(rig.checkout));
});

systemTest("a worktree that some process still uses is not recycled, and only the task's own are ended", async () => {
  await using rig = await createRig();
  const linger = async (script, options) => {
    const child = rig.spawn("sh", "-c", `${script}; echo up; exec sleep 600`, options);
    await rig.until("it is up", () => child.stdout);
    return child;
  };
  const worker = await rig.make();
  const own = await linger(":", { cwd: worker.dir, env: { [PROCESS_TAG]: worker.uid } });
  await rig.remove(worker);
  assert.deepEqual([isAlive(own.pid), (await rig.spares()).length], [false, 1]);

  for (const script of ['cd "$DIR/bulk"', 'exec 3>>"$DIR/README.md"']) {
    const worker = await rig.make();
    const stranger = await linger(script, { env: { DIR: worker.dir } });
    await rig.remove(worker);
    assert.deepEqual([isAlive(stranger.pid), await rig.spares()], [true, []], script);
  }
});

systemTest("a spare in doubt is discarded, and the task gets the right files all the same", async () => {
  await using rig = await createRig();
  const doubts = [
    "touch files/bulk/stray",
    "chmod 700 files/bulk",
    "echo damaged >pristine-index",
    "echo { >label.json",
    "rm -r files",
    'echo "bulk/7 eol=crlf" >"$REPO/.git/info/attributes"',
    'git -C "$REPO" config core.autocrlf true',
    'mkdir -p ~/.config/git; echo "bulk/8 -text" >~/.config/git/attributes',
  ];
  let worker = await rig.make();
  for (const doubt of doubts) {
    await rig.remove(worker);
    const [{ path }] = await rig.spares();
    await rig.run("sh", "-c", doubt, { cwd: path, env: { REPO: rig.checkout } });
    worker = await rig.make();
    assert.deepEqual([worker.isRecycled, await rig.sh("git status --short", worker.dir)], [false, ""], doubt);
    assert.deepEqual(await rig.spares(), []);
  }

  await rig.remove(worker);
  await rig.sh("echo edited >files/README.md", (await rig.spares())[0].path);
  assert.equal(readText(join((await rig.make()).dir, "README.md")), "# ai-gene-review\r\n");
});

systemTest("what is written after a worktree was examined never reaches the next task", async () => {
  await using rig = await createRig({ "other/file": "" });
  const expected = describeFiles(rig.checkout);
  const isRecycledAfter = async (script) => {
    const worker = await rig.make();
    await rig.sh("touch bulk/early", worker.dir);
    const candidate = await examineForSpare(
      rig.bossHome,
      worker.dir,
      workerDirectory(rig.bossHome, worker.uid),
      worker,
    );
    await rig.sh(script, worker.dir);
    {
      using bin = openBin(rig.bossHome, rig.worktreeBase);
      Deno.renameSync(worker.dir, filesOf(bin));
      await keepSpare(rig.bossHome, bin, candidate).catch((error) => assert.match(error.message, /changed since/));
    }
    const { dir, isRecycled } = await rig.make();
    assert.deepEqual(describeFiles(dir), expected, script);
    return isRecycled;
  };
  assert.equal(await isRecycledAfter("touch late; echo edited >other/file"), true);
  for (const script of ["touch bulk/late", "touch other/late", "mv bulk ~/moved && ln -s ~/moved bulk"]) {
    assert.equal(await isRecycledAfter(script), false, script);
  }
  assert.ok(exists(join(rig.home, "moved/early")));
});

systemTest("a large worktree is deleted in the background, and a deletion that dies is taken up again", async () => {
  await using rig = await createRig();
  const worker = await rig.make({ maxSpares: 0 });
  await rig.sh(
    "mkdir -p cache/locked; ln bulk/1 ~/link; chmod 400 bulk/1; touch cache/locked/f; chmod 500 cache/*",
    worker.dir,
  );
  await rig.remove(worker);
  assert.equal(exists(worker.dir), false);
  await rig.untilNothingLeft();
  assert.equal(Deno.statSync(join(rig.home, "link")).mode & 0o777, 0o400);

  // What a boss or its deleter leaves by dying: a bin with no label, and a record of a process that is gone.
  await rig.remove(await rig.make());
  const [{ path }] = await rig.spares();
  Deno.removeSync(join(path, "label.json"));
  const [record] = listDirectory(join(rig.bossHome, "bins")).filter((id) => path.endsWith(id));
  Deno.writeTextFileSync(join(rig.bossHome, "bins", record), `\0${Deno.pid} an/earlier-boot`, { append: true });
  // A damaged record is to aim nothing at the user's files.
  rig.write(join(rig.bossHome, "bins/0123456789ab"), rig.checkout);
  assert.deepEqual(await rig.host.tidySpares(), { spares: [], failures: [] });
  await rig.until("it is deleted", () => !exists(path));
  assert.ok(exists(join(rig.checkout, "README.md")));
});

systemTest("what cannot be deleted is reported, and tried again", async () => {
  await using rig = await createRig();
  await rig.remove(await rig.make());
  Deno.chmodSync(rig.worktreeBase, 0o500);
  await rig.host.dropSpares({ repo: rig.checkout });
  const [failure] = await rig.until("it has failed", async () => {
    const { failures } = await rig.host.tidySpares();
    return failures.length > 0 && failures;
  });
  assert.match(failure, /^Cannot delete .*\.boss-\w+: .*Permission denied/);
  Deno.chmodSync(rig.worktreeBase, 0o700);
  await rig.until("it is gone", () => rig.spares().then(() => listDirectory(rig.worktreeBase).length === 0));
}, { ignore: Deno.permissions.querySync({ name: "sys" }).state !== "granted" || Deno.uid() === 0 });

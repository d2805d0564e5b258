import assert from "node:assert/strict";
import { listDirectory, readText, remove } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { VERSION } from "../../lib/base/version.ts";
import { wrapperScript } from "../../lib/system/self.ts";
import {
  assertWorks,
  cloneBoss,
  createStrangersWorld,
  serveBoss,
  STRANGERS,
  usePrivateCache,
} from "../support/installing.js";
import { CHECKOUT } from "../support/provision.js";
import { systemTest } from "../support/test.js";
import { copyProgram } from "../support/write_program.js";

systemTest("boss works from a checkout", async () => {
  await using world = await createStrangersWorld(STRANGERS.hostile);
  await assertWorks(world);
});

systemTest("boss works from a URL", async (t) => {
  await using world = await createStrangersWorld(STRANGERS.hostile);
  usePrivateCache(world);
  await using server = serveBoss();
  const boss = `${server.url}/boss.ts`;

  await t.step("with no build step", async () => {
    world.command = ["deno", "run", "-A", boss];
    await assertWorks(world);
  });

  await t.step("and so does each waiter", async () => {
    for (const name of listDirectory(join(CHECKOUT, "waiters"))) {
      const help = await world.run("deno", "run", "-A", `${server.url}/waiters/${name}`, "--help");
      assert.match(help, new RegExp(`^Usage: ${name.replace(".ts", "")} `));
    }
    assert.match(await world.run("deno", "run", "-A", `${server.url}/waiters/wait_file.ts`, "README.md"), /README.md/);
  });

  await t.step("and installed by Deno, with the server then gone", async () => {
    await using second = await createStrangersWorld(STRANGERS.broken, { env: { DENO_DIR: world.env.DENO_DIR } });
    await second.run("deno", "install", "-g", "-A", "--no-config", boss);
    await server[Symbol.asyncDispose]();
    second.command = [join(second.home, ".deno/bin/boss")];
    await assertWorks(second);
  });
});

systemTest("boss works as one file, installed from a clone that is then deleted", async (t) => {
  await using world = await createStrangersWorld(STRANGERS.broken, { spaces: true, command: ["boss"] });
  usePrivateCache(world);
  const clone = await cloneBoss(world);
  world.env.PATH += `:${world.home}/.local/bin`;

  await t.step("the task leaves another program of that name alone", async () => {
    const theirs = world.writeProgram(".local/bin/boss", "#!/bin/sh\necho theirs\n");
    assert.match((await world.spawn("deno", "task", "install", { cwd: clone }).done).stderr, /is another program/);
    assert.match(readText(theirs), /theirs/);
    remove(theirs);
  });

  await t.step("it needs neither the clone, nor any package, nor npx's cache", async () => {
    const npx = join(world.home, ".npm/_npx");
    Deno.mkdirSync(npx, { recursive: true });
    copyProgram(Deno.execPath(), join(npx, "deno"));
    await world.run(join(npx, "deno"), "task", "install", { cwd: clone });
    remove(npx);
    assert.equal(await world.run(join(clone, "dist/boss.js"), "--version"), VERSION);
    remove(clone);
    remove(world.env.DENO_DIR);
    await assertWorks(world);
  });
});

// A binary needs a runtime that Deno downloads, so the release workflow is where a real one runs.
systemTest("the compiled binary", async (t) => {
  await using world = await createStrangersWorld(STRANGERS.broken);
  const clone = await cloneBoss(world);
  usePrivateCache(world);

  await t.step("embeds every module, skill and library", async () => {
    // With another program for its runtime the result does not run, but it holds all that a real one would.
    const env = { DENORT_BIN: Deno.build.os === "linux" ? "/bin/true" : Deno.execPath() };
    const { code, stderr } = await world.spawn("deno", "task", "compile", { cwd: clone, env }).done;
    assert.equal(code, 0, stderr);
    const binary = Deno.readTextFileSync(join(clone, "dist/boss"));
    const { modules } = JSON.parse(await world.run("deno", "info", "--json", "boss.ts", { cwd: clone }));
    const loaded = modules.flatMap(({ dependencies = [] }) => dependencies.map(({ code }) => code?.specifier));
    const files = modules.filter(({ local, specifier }) => local && loaded.includes(specifier)).map((m) => m.local);
    assert.ok(files.some((file) => file.endsWith("boss_watch.md")));
    assert.deepEqual(files.filter((file) => !binary.includes(readText(file))), []);
    const libraries = files.flatMap((file) => readText(file).match(/(?<="npm:)(@[^/]+\/)?[^@]+/g) ?? []);
    assert.deepEqual(libraries.filter((name) => !binary.includes(`"name": "${name}"`)), []);
    // Anything that is found by a path worked out at run time would be left out. Only the script for hosts is.
    const finders = files.filter((file) => /import\.meta|\bimport\((?!")/.test(readText(file)));
    assert.deepEqual(finders, [join(clone, "lib/hosts/remote/program.ts")]);
    assert.ok(binary.includes(readText(join(clone, "dist/boss.js"))));
  });

  await t.step("starts itself by its own path, and passes the release's smoke test", async () => {
    // The bundle stands in for it, told by Deno what a binary would be told. Its main module is not there to be run.
    const binary = join(world.root, "release", "boss");
    await world.run("deno", "task", "bundle", { cwd: clone });
    const entry = world.write(
      "standalone.js",
      `Object.defineProperties(Deno, {
        build: { value: { ...Deno.build, standalone: true } },
        execPath: { value: () => ${JSON.stringify(binary)} },
        mainModule: { value: "file:///deno-compile-boss/boss.ts" },
      });
      await import("./boss/dist/boss.js");`,
    );
    world.command = [world.writeProgram(binary, wrapperScript([Deno.execPath(), "run", "-A", "--no-config", entry]))];
    remove(join(world.bin, "deno"));
    await assertWorks(world);
    assert.match(await world.run(join(clone, ".release/smoke"), binary), /Passed$/);
  });
});

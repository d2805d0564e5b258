import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { DatabaseSync } from "node:sqlite";
import { listDirectory, makePrivateDirectory } from "../../lib/base/files.ts";
import { parseJson } from "../../lib/base/json.ts";
import { join } from "../../lib/base/paths.ts";
import { StoreError } from "../../lib/store/database.ts";
import { MIGRATIONS } from "../../lib/store/migrations.ts";
import { openStore } from "../../lib/store/open.ts";
import { assertRefused } from "../support/dispatching.js";
import { scratchDirectory, systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";
import { fixtureOf, GITHUB, replaceEverywhere, ROOT } from "./fixture.js";

const FORMATS = MIGRATIONS.map((_, index) => index + 1);
const SCHEMA = "SELECT type, name, sql FROM sqlite_schema ORDER BY name";

function install(format, home) {
  makePrivateDirectory(home);
  Deno.copyFileSync(fixtureOf(format), join(home, "boss.db"));
  return join(home, "boss.db");
}

/** As digests, since showing how two large arrays differ takes more memory than a machine has. */
function bytesOf(home) {
  return ["boss.db", "boss.db-wal"].filter((name) => listDirectory(home).includes(name))
    .map((name) => hash("sha256", Deno.readFileSync(join(home, name))));
}

for (const format of FORMATS) {
  systemTest(`a store of format ${format} opens whole, and then has the schema of a new one`, () => {
    using scratch = scratchDirectory();
    const path = install(format, scratch.path);
    const countsIn = (tables, query) => tables.map((table) => query(`SELECT count(*) AS n FROM ${table}`)[0].n);
    const [tables, before] = (() => {
      using database = new DatabaseSync(path);
      const query = (sql) => database.prepare(sql).all();
      const tables = query("SELECT name FROM sqlite_schema WHERE type = 'table'").map(({ name }) => name);
      return [tables, countsIn(tables, query)];
    })();
    using store = openStore({ BOSS_HOME: scratch.path });
    using fresh = openStore({ BOSS_HOME: join(scratch.path, "fresh") });
    assert.deepEqual(countsIn(tables, (sql) => store.database.query(sql)), before);
    assert.deepEqual(store.database.query(SCHEMA), fresh.database.query(SCHEMA), "A released migration was edited");

    const kinds = (table, field) => new Set(store[table].where("1").map((record) => record[field])).size;
    const variety = [["workers", "stage"], ["workers", "status"], ["watches", "stage"], ["messages", "kind"]];
    assert.deepEqual([...variety, ["messages", "state"], ["events", "kind"]].map((each) => kinds(...each)), [
      8,
      6,
      5,
      9,
      4,
      6,
    ]);
    assert.equal(new TextDecoder().decode(store.watches.where("name = 'active'")[0].cursor), "42\n");
    assert.deepEqual([store.batches.get(1).profile.agent, store.notes.get("failedStarts")], ["codex", 1]);
  });

  systemTest(`what a store of format ${format} holds is written back under the same keys`, () => {
    using scratch = scratchDirectory();
    install(format, scratch.path);
    using store = openStore({ BOSS_HOME: scratch.path });
    const parse = (value) => typeof value === "string" && /^[{[]/.test(value) ? parseJson(value) ?? value : value;
    const isKept = (old, now) =>
      typeof old === "object" && old ? Object.keys(old).every((key) => isKept(old[key], now?.[key])) : old === now;
    for (const name of ["batches", "workers", "prCaches", "watches", "messages"]) {
      const sql = `SELECT * FROM ${name === "prCaches" ? "sightings" : name} ORDER BY id`;
      const rows = () => store.database.lists(sql).map((row) => row.map(parse));
      const before = rows();
      for (const { stage: _, state: __, ...record } of store[name].where("1")) store[name].update(record.id, record);
      assert.ok(isKept(before, rows()), name);
    }
  });

  systemTest(`a store of format ${format} reads as it did`, async () => {
    await using world = await createWorld();
    replaceEverywhere(install(format, world.bossHome), [[ROOT, world.root], [GITHUB, world.github.url]]);
    const json = async (...args) => (await world.succeed(...args, "--json")).json;
    const stages = ["queued", "starting", "failed", "live", "parked", "killed", "cleaning"];
    const listed = await json("ls");
    assert.deepEqual(listed.map(({ name }) => name), ["review-sdha", ...stages]);
    assert.equal(listed.find(({ name }) => name === "parked").metadata.note, "Complex II");
    const watches = (await json("watch", "list")).map(({ name, state }) => `${name} ${state}`);
    assert.deepEqual(watches.sort(), ["active running", "completed completed", "failed failed", "paused paused"]);
    assert.ok((await json("log", "review-sdha")).some(({ text }) => text === "opened issue #1"));

    world.github.fail(403, { times: Infinity });
    const [{ status, issue, pr }, ...others] = await json("status", "--all", "--cleaned");
    assert.deepEqual([status, issue, pr.number, pr.checks, pr.review], ["done-ish", 1, 2, "passing", "approved"]);
    assert.deepEqual(others.map(({ name }) => name), [...stages, "cleaned"]);
  });
}

systemTest("a store from a newer boss is refused byte for byte untouched, even if that boss crashed", async () => {
  await using world = await createWorld();
  const source = install(1, join(world.root, "newer"));
  makePrivateDirectory(world.bossHome);
  const copy = (suffix) => Deno.copyFileSync(source + suffix, join(world.bossHome, `boss.db${suffix}`));
  const assertUntouched = async (...args) => {
    const before = bytesOf(world.bossHome);
    assertRefused(await world.boss(...args), 1, /has format 1000.*\n +A newer boss wrote it/);
    assert.deepEqual(bytesOf(world.bossHome), before);
  };
  {
    using newer = new DatabaseSync(source);
    newer.exec("CREATE TABLE novelties (id); PRAGMA user_version = 1000");
    ["", "-wal"].forEach(copy);
  }
  await assertUntouched("supervisor", "run");
  Deno.removeSync(join(world.bossHome, "boss.db-wal"));
  copy("");
  await assertUntouched("pause");
});

systemTest("a store that is empty, cut short, overwritten or garbled is refused with its cure", () => {
  const harms = [
    (path) => Deno.truncateSync(path),
    (path) => Deno.truncateSync(path, 10_000),
    (path) => Deno.writeTextFileSync(path, "These are my notes\n".repeat(100)),
    (path) => replaceEverywhere(path, [['{"handled"', "{handled"]]),
    (path) => replaceEverywhere(path, [['"rounds":0', '"rounds":"0"']]),
    (path) => replaceEverywhere(path, [['"record":', '"file":']]),
  ];
  for (const harm of harms) {
    using scratch = scratchDirectory();
    const path = install(1, scratch.path);
    openStore({ BOSS_HOME: scratch.path })[Symbol.dispose]();
    harm(path);
    const before = bytesOf(scratch.path);
    assert.throws(() => {
      using store = openStore({ BOSS_HOME: scratch.path });
      store.workers.where("1");
    }, (error) => error instanceof StoreError && /Restore it from a backup/.test(error.hint));
    assert.deepEqual(bytesOf(scratch.path), before);
  }
});

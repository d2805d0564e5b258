import assert from "node:assert/strict";
import { listDirectory, writeAtomically } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { prune } from "../../lib/store/prune.ts";
import { scratchDirectory, systemTest } from "../support/test.js";
import { fixtureOf } from "./fixture.js";

const DAY_MS = 86_400_000;

/** A test with a store that has a record of every kind, at the moment when its last was written. */
function storeTest(name, body) {
  systemTest(name, () => {
    using scratch = scratchDirectory();
    Deno.copyFileSync(fixtureOf(1), join(scratch.path, "boss.db"));
    using store = openStore({ BOSS_HOME: scratch.path });
    body(store, store.database.number("SELECT max(at) FROM events"));
  });
}

storeTest("history stays for 30 days, and a pending message and a worker's record for good", (store, now) => {
  const counts = () => [store.events.countWhere("1"), store.messages.countWhere("state != 'pending'")];
  const lasting = () => [store.workers.where("1"), store.messages.where("state = 'pending'")];
  const [before, kept] = [counts(), lasting()];
  prune(store, now + 29 * DAY_MS);
  assert.deepEqual(counts(), before);
  prune(store, now + 31 * DAY_MS);
  assert.deepEqual([counts(), lasting()], [[0, 0], kept]);
});

storeTest("history holds the latest 50,000 events and 10,000 messages, and all that are pending", (store, now) => {
  const repeat = (table, columns, count) =>
    store.database.execute(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})
      INSERT INTO ${table} (${columns}) SELECT ${columns} FROM n, ${table} WHERE id = 1`);
  const pending = store.messages.countWhere("state = 'pending'");
  repeat("events", "at, kind, text", 50_100);
  repeat("messages", "destination, address, kind, text, state, tries, created_at, ended_at", 10_100);
  store.log(undefined, "did", "x".repeat(5000));
  prune(store, now);
  assert.deepEqual([store.events.countWhere("1"), store.messages.countWhere("1")], [50_000, 10_000 + pending]);
  assert.equal(store.events.where("1 ORDER BY id DESC LIMIT 1")[0].text.length, 4000);
});

storeTest("pruning removes the files that a crash left, and none that are in use", (store) => {
  const [workers, scratch] = ["workers", "tmp"].map((name) => join(store.home, name));
  for (const uid of ["starting", "killed", "cleaned", "dropped"]) writeAtomically(join(workers, uid, "launch.sh"), "");
  for (const name of ["old", "new"]) writeAtomically(join(scratch, name), "");
  Deno.utimeSync(join(scratch, "old"), 0, 0);
  prune(store, Date.now());
  assert.deepEqual([listDirectory(workers).sort(), listDirectory(scratch)], [["killed", "starting"], ["new"]]);
});

storeTest("an environment goes with the last worker that needs it, and a chat's token with its message", (store) => {
  store.workers.deleteWhere("name != 'killed'");
  assert.ok(store.batches.get(1).env.GH_TOKEN);
  store.workers.deleteWhere("1");
  assert.deepEqual(store.batches.get(1).env, {});

  const [{ id, address }] = store.watches.where("name = 'completed'");
  const [message] = store.messages.where("state = 'pending'");
  store.messages.update(message.id, { address });
  store.messages.update(message.id, { state: "delivered" });
  store.watches.update(id, { stage: "removed" });
  const bare = { key: address.key };
  assert.deepEqual([store.messages.get(message.id).address, store.watches.get(id).address], [bare, bare]);
});

import assert from "node:assert/strict";
import * as lifecycle from "../lib/lifecycle.ts";
import { openStore } from "../lib/store/open.ts";
import { fixtureOf } from "./store/fixture.js";
import { scratchDirectory, systemTest } from "./support/test.js";

const STAGES = ["queued", "starting", "failed", "live", "parked", "killed", "cleaning", "cleaned"];

/** For each function, the stage that it leads to and the stages from which it may. */
const LEGAL = {
  claim: ["starting", "queued"],
  requeue: ["queued", "starting"],
  markStarted: ["live", "starting"],
  markFailed: ["failed", "starting"],
  markParked: ["parked", "live"],
  markKilled: ["killed", "starting live parked killed"],
  markClosed: ["killed", "starting live parked killed"],
  reopen: ["parked", "live parked killed"],
  beginCleaning: ["cleaning", "starting killed cleaning"],
  cancelCleaning: ["killed", "cleaning"],
  markCleaned: ["cleaned", "cleaning"],
  beginRestoring: ["parked", "cleaned"],
  cancelRestoring: ["cleaned", "parked"],
};

/** Runs `body` on a store that has a worker in each stage, named for it. */
function withStore(body) {
  using scratch = scratchDirectory();
  Deno.copyFileSync(fixtureOf(1), `${scratch.path}/boss.db`);
  using store = openStore({ BOSS_HOME: scratch.path });
  body(store);
}

for (const [name, [to, from]] of Object.entries(LEGAL)) {
  systemTest(`${name} moves a worker only from: ${from}`, () =>
    withStore((store) => {
      for (const stage of STAGES) {
        const worker = store.workers.named(stage);
        if (from.split(" ").includes(stage)) {
          lifecycle[name](store, worker, name === "markFailed" ? "a reason" : undefined);
          assert.equal(store.workers.get(worker.id).stage, to);
        } else {
          assert.throws(() => lifecycle[name](store, worker), lifecycle.IllegalMove);
          assert.deepEqual(store.workers.get(worker.id), worker);
        }
      }
    }));
}

systemTest("neither a launch nor a delivered message brings back a worker that was killed", () =>
  withStore((store) => {
    const worker = store.workers.named("killed");
    assert.throws(() => lifecycle.markLaunching(store, worker, 1), lifecycle.IllegalMove);
    lifecycle.markNewTurn(store, worker, worker.conversation);
    assert.equal(store.workers.get(worker.id).stage, "killed");
  }));

systemTest("only a worker of which nothing exists can be dropped", () =>
  withStore((store) => {
    lifecycle.dropUnstarted(store, store.workers.list({}));
    assert.deepEqual(STAGES.filter((stage) => !store.workers.named(stage)), ["queued", "failed"]);
  }));

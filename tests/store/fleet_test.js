import assert from "node:assert/strict";
import { join } from "../../lib/base/paths.ts";
import { openStore } from "../../lib/store/open.ts";
import { scratchDirectory, systemTest } from "../support/test.js";
import { fixtureOf } from "./fixture.js";

systemTest("a task that is handed over again is no part of a run of hand-overs", () => {
  using scratch = scratchDirectory();
  Deno.copyFileSync(fixtureOf(1), join(scratch.path, "boss.db"));
  using store = openStore({ BOSS_HOME: scratch.path });
  const { id, batchId, ruleState } = store.workers.named("parked");
  const endedAfter = (handOvers) => {
    store.workers.update(id, { status: "waiting-human", ruleState: { ...ruleState, handOvers } });
    return store.fleet.lastEnded(batchId, 0, 5).map(({ name }) => name);
  };
  assert.deepEqual([endedAfter(1), endedAfter(2)], [["parked"], []]);
});

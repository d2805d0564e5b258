import assert from "node:assert/strict";
import { openStore } from "../../lib/store/open.ts";
import { deliver } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

const COUNT = 100;

systemTest(
  `with ${COUNT} open pull requests a quiet poll is at most 4 requests and 5 points, and wakes nobody`,
  async () => {
    await using world = await createWorld({ script: deliver(), ci: "success" });
    await world.succeed("review", "human", "SDHA", "--no-issue");
    await world.untilStatus("review-sdha", "idle");
    await world.succeed("supervisor", "stop");

    // The other 99 are copies of that worker whose agents boss has stopped, as it does beyond max_idle.
    using store = openStore(world.env);
    const [{ id: _, ...first }] = store.workers.where("1");
    for (let index = 1; index < COUNT; index++) {
      const [name, branch] = [`copy-${index}`, `feat/copy-${index}`];
      store.workers.insert({
        ...first,
        uid: name,
        key: name,
        name,
        branch,
        stage: "parked",
        reason: "",
        launch: { at: 0 },
      });
      world.repo.openPullRequest({ branch }).comment("Nice", { author: "stranger" });
    }
    await world.succeed("supervisor", "start");
    await world.until("all are waiting", () => store.workers.countWhere("reason = 'waiting for a review'") === COUNT);

    // A poll stamps each sighting with the time at which it began, so the requests between two stamps are those of one.
    const stamps = new Set();
    await world.until("there have been five more polls", () => stamps.add(store.prCaches.get(1).at).size > 5, {
      intervalMs: 10,
    });
    const starts = [...stamps].slice(1);
    const polls = starts.slice(1).map((end, index) =>
      world.github.requests.filter(({ at }) => at >= starts[index] && at < end)
    );
    // A stamp that this test was too slow to see makes two polls look like one.
    const cheapest = polls.toSorted((a, b) => a.length - b.length)[0];
    assert.ok(cheapest.length > 0 && cheapest.length <= 4, `${cheapest.length} requests`);
    assert.ok(cheapest.reduce((sum, { points }) => sum + points, 0) <= 5);
    assert.deepEqual([world.prompts().length, store.messages.countWhere("1")], [1, 1]);
  },
);

import assert from "node:assert/strict";
import { exists, readText } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { VERSION } from "../../lib/base/version.ts";
import { footprint, NOTHING } from "../support/dispatching.js";
import { FIRST_RELEASE, FIRST_SETTINGS, hasCommit, installRelease } from "../support/releases.js";
import { deliver, hold } from "../support/steps.js";
import { systemTest } from "../support/test.js";
import { createWorld } from "../support/world.js";

systemTest("the first release's live workers, queue and watches carry on under this one", async () => {
  const turn = hold();
  await using world = await createWorld({ script: [turn, deliver()], ci: "success", reviewer: "APPROVED" });
  world.configure(FIRST_SETTINGS);
  const current = world.command;
  world.command = await installRelease(world, FIRST_RELEASE);
  const [flag, events] = ["flag", "events"].map((name) => join(world.home, name));
  await world.succeed("review", "--organism", "human", "SDHA", "SDHB", "--jobs", "1");
  const waiter = `echo ran >>${flag}.runs; until [ -e ${flag} ]; do sleep 0.1; done; echo ARRIVED`;
  await world.succeed("watch", "add", "--session-key", `file::${events}`, "--shell", waiter);
  await world.until("the agent works and the waiter waits", () => turn.arrivals === 1 && exists(`${flag}.runs`));
  assert.equal((await world.succeed("supervisor", "status", "--json")).json.version, "0.1.0");

  world.command = current;
  await world.succeed("supervisor", "start");
  assert.equal((await world.succeed("supervisor", "status", "--json")).json.version, VERSION);
  turn.release();
  world.write(flag, "");
  for (const name of ["review-sdha", "review-sdhb"]) await world.untilStatus(name, "done-ish");
  await world.until("the watch fires", () => readText(events)?.includes("ARRIVED"));
  assert.deepEqual([world.prompts().length, readText(`${flag}.runs`)], [2, "ran\n"]);
  await world.succeed("clean", "--yes");
  assert.deepEqual(await footprint(world), NOTHING);
}, { ignore: !hasCommit(FIRST_RELEASE) });

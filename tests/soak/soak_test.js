import assert from "node:assert/strict";
import { systemTest } from "../support/test.js";
import { leftOut, weekend } from "./weekend.js";

const without = Object.entries(leftOut()).filter(([, why]) => why).map(([part, why]) =>
  ` (skipped the ${part}: ${why})`
);

systemTest(`a small fleet survives a weekend alone${without.join("")}`, async () => {
  const { outcomes } = await weekend({ tasks: 32, jobs: 2, seed: 1 });
  assert.equal(outcomes["waiting-human"], 2);
});

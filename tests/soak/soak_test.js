import { systemTest } from "../support/test.js";
import { soak } from "./soak.js";

systemTest("a small fleet ends as scripted through faults, a usage limit and a killed tmux server", async () => {
  await soak({ tasks: 12, jobs: 3 });
});

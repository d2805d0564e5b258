import { mayTouchTheMachine } from "./support/test.js";

if (!mayTouchTheMachine) {
  console.log("Bare `deno test` skips the tests that need permissions: `deno task test` runs all.");
}

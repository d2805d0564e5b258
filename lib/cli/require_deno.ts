// Stops a Deno that is too old for boss, with one line. Each entry point imports it before all else.

import { isOlder } from "../base/version_order.ts";

const OLDEST_DENO = "2.8.3";

if (isOlder(Deno.version.deno, OLDEST_DENO)) {
  console.error(`boss: Deno ${Deno.version.deno} is too old: run \`deno upgrade\` to get ${OLDEST_DENO} or later`);
  Deno.exit(1);
}

// Boss, with a wall clock that is ahead by the milliseconds in the file `slept`. Timers run on, as they do after a sleep.
import { readText } from "../../lib/base/files.ts";
import { dirname, join } from "../../lib/base/paths.ts";

const slept = join(dirname(Deno.env.get("BOSS_HOME")), "slept");
const { now } = Date;

Date.now = () => now() + Number(readText(slept) ?? 0);

await import("../../boss.ts");

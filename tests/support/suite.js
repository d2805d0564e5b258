// `deno task test [ARGS…]`. The arguments are those of `deno test`.
import { runIsolated } from "./isolate.js";

// Tests mostly wait for other processes, so there are more jobs than cores.
const jobs = Deno.env.get("DENO_JOBS") ?? String(Math.min(2 * navigator.hardwareConcurrency, 12));

Deno.exit(await runIsolated(["test", "-A", "--parallel", ...Deno.args], { DENO_JOBS: jobs }));

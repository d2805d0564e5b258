// `deno task test [ARGS…]`. The arguments are those of `deno test`.
import { runIsolated } from "./isolate.js";

// Tests mostly wait for other processes, so there are more jobs than cores.
const jobs = Deno.env.get("DENO_JOBS") ?? String(Math.min(2 * navigator.hardwareConcurrency, 12));

// The suite starts over a thousand Denos, and with huge pages each spends a tenth less time, mostly on page faults.
const env = { DENO_JOBS: jobs, GLIBC_TUNABLES: "glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1" };

Deno.exit(await runIsolated(["test", "-A", "--parallel", ...Deno.args], env));

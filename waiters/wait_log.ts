#!/usr/bin/env -S deno run --allow-all --quiet --no-config --no-lock
// `boss wait log`, as a script of its own.

import "../lib/cli/require_deno.ts";
import { main } from "../lib/cli/main.ts";
import { command } from "../lib/commands/wait/log.ts";

await main(() => command().name("wait_log").parseAsync(Deno.args, { from: "user" }));

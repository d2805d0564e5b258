#!/usr/bin/env -S deno run --allow-all --quiet --no-config --no-lock
// `boss wait pr`, as a script of its own.

import "../lib/cli/require_deno.ts";
import { main } from "../lib/cli/main.ts";
import { command } from "../lib/commands/wait/pr.ts";

await main(() => command().name("wait_pr").parseAsync(Deno.args, { from: "user" }));

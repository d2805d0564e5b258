#!/usr/bin/env -S deno run --allow-all --quiet --no-config --no-lock
// The entry point of the `boss` command.

import "./lib/cli/require_deno.ts";
import { main } from "./lib/cli/main.ts";
import { runBoss } from "./lib/commands/mod.ts";

await main(() => runBoss(Deno.args));

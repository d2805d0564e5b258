// `boss log`: shows the history.

import { sleep } from "../base/async.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { wholeNumber } from "../cli/values.ts";
import type { LogEvent } from "../store/event.ts";
import { print, printJson } from "../terminal/output.ts";
import { findWorker } from "../workers/find.ts";
import { openContext } from "./shared/context.ts";

const FOLLOW_MS = 250;

interface Flags {
  lines: number;
  follow?: boolean;
  json?: boolean;
}

export function command(): Command {
  return defineCommand("log", {
    summary: "Show what boss saw, decided and sent, and why",
    examples: ["boss log review-sdha", "boss log --follow"],
  })
    .argument("[worker]", "only this worker's history")
    .option("-n, --lines <count>", "how many of the latest events to show", wholeNumber, 200)
    .option("-f, --follow", "go on showing events as they happen")
    .option("--json", "print a JSON list; with --follow, an object on each line")
    .action(show);
}

async function show(name: string | undefined, { lines, follow, json }: Flags): Promise<void> {
  using context = openContext({ creates: follow });
  const { store } = context;
  if (name !== undefined && store.events.latest(name, 1).length === 0) await findWorker(store, name);
  let last = store.events.lastId();
  let events = store.events.latest(name, lines, last);
  if (json && !follow) return printJson(events.map(jsonOf));
  while (true) {
    for (const event of events) json ? printJson(jsonOf(event), { indent: 0 }) : print(lineOf(event));
    if (!follow) return;
    await sleep(FOLLOW_MS);
    events = store.events.after(last, name);
    last = events.at(-1)?.id ?? last;
  }
}

function jsonOf({ id, at, name, kind, text }: LogEvent): object {
  return { id, at: new Date(at).toISOString(), name: name ?? null, kind, text };
}

function lineOf({ at, name = "boss", kind, text }: LogEvent): string {
  const local = new Date(at - new Date(at).getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace("T", " ");
  return `${local}  ${name}  ${kind.padEnd(7)}  ${text.replace(/\n(?=.)/g, "\n    ")}`;
}

// `boss wait process`: waits for a process to end.

import { type Command, defineCommand } from "../../cli/command.ts";
import { positiveNumber } from "../../cli/values.ts";
import { processEnd } from "../../conditions/process.ts";
import { CONTRACT, runWaiter, type WaitFlags, withWaitFlags } from "./flags.ts";

export function command(): Command {
  const process = defineCommand("process", {
    summary: "Wait for a process to end",
    details: `One that has ended already counts. ${CONTRACT}`,
    examples: ["boss wait process 48213"],
  }).argument("<pid>", "its id", positiveNumber);
  return withWaitFlags(process).action((pid: number, flags: WaitFlags) => runWaiter(flags, () => processEnd(pid)));
}

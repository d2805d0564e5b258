// The condition that a process has ended.

import { identify, isStillRunning } from "../system/processes.ts";
import type { Condition } from "./condition.ts";

/** The end of a process. Only its parent can learn its exit code. The state says that it was seen running. */
export function processEnd(pid: number): Condition<boolean> {
  const identity = identify(pid);
  return {
    description: `process ${pid} to end`,

    look(wasRunning = false) {
      if (isStillRunning(identity) !== false) return { state: true };
      const lines = [`Process ${pid} has ended${wasRunning ? "" : " (it was not running when the wait began)"}`];
      return { state: wasRunning, summary: { lines, data: { pid, was_running: wasRunning } } };
    },
  };
}

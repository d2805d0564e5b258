// Turns signals into an `AbortSignal`.

import { BossError, EXIT } from "../base/errors.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Turns Ctrl-C and its like into an abort, so that a command can tidy up. A second Ctrl-C ends it at once. */
export function catchInterrupts(): { signal: AbortSignal } & Disposable {
  const controller = new AbortController();
  const listeners = SIGNALS.map((name) => {
    const listener = (): void => {
      if (name === "SIGINT" && controller.signal.aborted) Deno.exit(EXIT.interrupted);
      controller.abort(new BossError("Interrupted", { exitCode: EXIT.interrupted }));
    };
    Deno.addSignalListener(name, listener);
    return [name, listener] as const;
  });
  return {
    signal: controller.signal,
    [Symbol.dispose]: () => listeners.forEach(([name, listener]) => Deno.removeSignalListener(name, listener)),
  };
}

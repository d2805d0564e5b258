// Starts a program to converse with.

import type { Env } from "../base/env.ts";
import { signalProcess } from "./end_processes.ts";
import { requireProgram } from "./programs.ts";

/** A running program's input and output. */
export interface Pipe {
  readable: ReadableStream<Uint8Array>;
  writable: WritableStream<Uint8Array>;
  /** The end of what it has written to stderr. */
  complaint(): string;
  /** Resolves once it has exited and its stderr has been read. */
  ended: Promise<unknown>;
  end(): void;
}

const KEPT_LENGTH = 4000;
const GRACE_MS = 2000;

/** Starts a program whose stdin and stdout stay open, which dax has no way to do. It has no terminal to ask at. */
export function openPipe([name = "", ...args]: readonly string[], env: Env): Pipe {
  const child = new Deno.Command(requireProgram(name, env), {
    ...{ args, env, clearEnv: true, cwd: "/", detached: true },
    ...{ stdin: "piped", stdout: "piped", stderr: "piped" } as const,
  }).spawn();
  let [complaint, hasExited] = ["", false];
  const reading = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
      complaint = (complaint + text).slice(-KEPT_LENGTH);
    }
  })().catch(() => {});
  const exit = child.status.then(() => hasExited = true);
  const signal = (kind: Deno.Signal): void => hasExited ? undefined : signalProcess(child.pid, kind);
  return {
    readable: child.stdout,
    writable: child.stdin,
    complaint: () => complaint,
    ended: Promise.all([exit, reading]),
    end() {
      signal("SIGTERM");
      Deno.unrefTimer(setTimeout(() => signal("SIGKILL"), GRACE_MS));
    },
  };
}

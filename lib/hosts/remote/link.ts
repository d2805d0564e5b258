// The link: the one process that holds the connection to a host, for the supervisor and every command to share.

import { poll } from "../../base/async.ts";
import type { Env } from "../../base/env.ts";
import { exists, readText, remove, writeAtomically } from "../../base/files.ts";
import { lockPath } from "../../base/home.ts";
import { join } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";
import { tryLock } from "../../system/lock.ts";
import { HostUnreachable } from "../host.ts";
import { answerCalls, type Call, type Channel, HEARTBEAT, LOOKS } from "./channel.ts";
import { connect, type Route } from "./connect.ts";
import { Lines } from "./lines.ts";

/** The argument that makes boss a link. */
export const LINK_FLAG = "--link-host";

/** What each caller says first. */
export interface Introduction {
  route: Route;
  /** The environment for ssh. */
  env: Env;
}

/** How long it stays after its last caller, so that the next command need not log in. */
const LINGER_MS = 60_000;
const GREETING_MS = 60_000;
const RETRY_MS = { first: 500, most: 60_000 };
/** How long a new caller waits for a host that was unreachable at the last try. */
const PATIENCE_MS = 5000;
const CLOCK_TOLERANCE_MS = 500;

/** Serves callers at a socket that only the user can reach, until none has come for a while. */
export async function runLink(home: string, socket: string): Promise<void> {
  const lock = lockPath(home, `link-${digest(socket)}`);
  using held = tryLock(lock);
  if (!held) return;
  remove(socket);
  using listener = Deno.listen({ transport: "unix", path: socket });
  using connection = new Connection(home);
  let [callers, leftAt] = [0, performance.now()];
  (async () => {
    for await (const caller of listener) {
      callers++;
      answerCalls(new Lines(caller), connection.forCaller()).catch(() => {})
        .finally(() => [callers, leftAt] = [callers - 1, performance.now()]);
    }
  })().catch(() => leftAt = -Infinity);
  const isUnwanted = (): boolean => callers === 0 && performance.now() - leftAt > LINGER_MS;
  await poll(() => isUnwanted() || !exists(lock) || !exists(socket), { intervalMs: 1000 });
  remove(socket);
}

/** A channel that is opened again when it is needed, though ever more seldom while that fails. */
class Connection implements Disposable {
  #introduction: Introduction | undefined;
  #channel: Channel | undefined;
  #attempt: Promise<void> | undefined;
  /** Set from a try that failed until one succeeds. */
  #outage: { error: unknown; failures: number; at: number } | undefined;

  constructor(private readonly home: string) {}

  forCaller(): Call {
    /** A command that someone has just typed is worth a try out of turn. */
    let ownTry: Promise<unknown> | undefined;
    return async (method, args) => {
      if (method === "introduce") return this.#meet(args[0] as Introduction);
      if (!this.#channel) {
        const { failures = 0, at = -Infinity } = this.#outage ?? {};
        const pauseMs = ownTry ? Math.min(RETRY_MS.first * 2 ** failures, RETRY_MS.most) : 0;
        if (performance.now() - at >= pauseMs) this.#attempt ??= this.#open().finally(() => this.#attempt = undefined);
        if (this.#outage) await (ownTry ??= this.#awaitAttempt(PATIENCE_MS));
        else await (LOOKS.includes(method) ? this.#awaitAttempt(HEARTBEAT.quietMs) : this.#attempt);
      }
      ownTry ??= Promise.resolve();
      if (!this.#channel) {
        throw this.#outage?.error ?? new HostUnreachable(this.#attempt ? "it has yet to answer" : "it hung up");
      }
      return this.#channel.call(method, args);
    };
  }

  #awaitAttempt(timeoutMs: number): Promise<unknown> {
    return poll(() => !this.#attempt, { timeoutMs, intervalMs: 10 });
  }

  /** ssh's agent moves at each login, so the environment that is kept is the last whose agent is still there. */
  #meet(introduction: Introduction): void {
    const hasAgent = (one?: Introduction): boolean => exists(one?.env.SSH_AUTH_SOCK ?? "");
    if (hasAgent(introduction) || !hasAgent(this.#introduction)) this.#introduction = introduction;
  }

  async #open(): Promise<void> {
    const { route, env } = this.#introduction!;
    try {
      const channel = await connect(route, this.home, env);
      const { clockOffset, roundTripMs } = await channel.greet(GREETING_MS);
      channel.clockOffset = this.#steadyOffset(route, clockOffset, roundTripMs);
      channel.closed.then(() => this.#channel = undefined);
      [this.#channel, this.#outage] = [channel, undefined];
    } catch (error) {
      this.#outage = { error, failures: (this.#outage?.failures ?? 0) + 1, at: performance.now() };
    }
  }

  /** The rules tell one turn from another by the time of its end, so the offset changes only when it must. */
  #steadyOffset({ ssh }: Route, measured: number, roundTripMs: number): number {
    const path = join(this.home, "cache", `clock-${digest(JSON.stringify(ssh ?? []))}`);
    const known = Number(readText(path)) || 0;
    if (Math.abs(measured - known) <= CLOCK_TOLERANCE_MS + roundTripMs / 2) return known;
    writeAtomically(path, String(measured));
    return measured;
  }

  [Symbol.dispose](): void {
    this.#channel?.close("the link has ended");
  }
}

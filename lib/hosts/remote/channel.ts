// Calls another process over a pair of streams, and answers such calls.

import { sleep } from "../../base/async.ts";
import { messageOf } from "../../base/errors.ts";
import { dig } from "../../base/json.ts";
import type { Lines } from "./lines.ts";
import { decode, encode, packError, type Packet, unpackError } from "./wire.ts";

/** Calls a method by name. A last argument that is an `AbortSignal` works as it would in one process. */
export type Call = (method: string, args: unknown[]) => Promise<unknown>;

/** A link that drops silently gives neither end an end of file, so one end pings and both count the silence. */
export const HEARTBEAT = {
  pingMs: 2000,
  /** The caller sends nothing new, and stops waiting for calls that only look. */
  quietMs: 8000,
  /** The far side exits. That is before the caller gives up, so no call takes effect after it was taken to be lost. */
  abandonedMs: 15_000,
  lostMs: 20_000,
};

/** The methods that a person waits for in a listing. Giving up on them early loses nothing. */
export const LOOKS = ["observe", "inspect", "peek"];
/** How long calls get to finish once their caller has gone. Half a paste would be left in a composer. */
const LAST_CALLS_MS = 5000;

export interface ChannelOptions {
  /** Makes the error for a call that got no answer. It says nothing about whether the call took effect. */
  failure(cause: string): Error;
  /** Why the other end went away. */
  explainEnd?(): Promise<string>;
  /** Whether it leads to another machine, which may fall silent and whose answers may hold anything. */
  isFar?: boolean;
}

interface Waiting extends Pick<PromiseWithResolvers<unknown>, "resolve" | "reject"> {
  method: string;
}

/** The calling end. */
export class Channel {
  /** How far the other end's clock is ahead of this one. Times in calls and results are shifted by it. */
  clockOffset = 0;
  /** Resolves, with the error that later calls throw, once it is closed for whatever reason. */
  readonly closed: Promise<Error>;

  readonly #lines: Lines;
  readonly #options: ChannelOptions;
  readonly #waiting = new Map<number, Waiting>();
  readonly #end = Promise.withResolvers<Error>();
  #greeting = Promise.withResolvers<{ clockOffset: number; roundTripMs: number }>();
  #heartbeat: ReturnType<typeof setInterval> | undefined;
  #failure: Error | undefined;
  #lastId = 0;

  constructor(lines: Lines, options: ChannelOptions) {
    [this.#lines, this.#options, this.closed] = [lines, options, this.#end.promise];
    this.#listen().then(() => options.explainEnd?.(), messageOf).then((cause) => this.close(cause || "it hung up"));
  }

  /** Waits until the other end answers, and compares clocks with it. From then on its silence is counted. */
  async greet(timeoutMs: number): Promise<{ clockOffset: number; roundTripMs: number }> {
    const timer = setTimeout(() => this.close(`it gave no answer in ${timeoutMs / 1000} s`), timeoutMs);
    const ping = () => {
      this.#greeting = Promise.withResolvers();
      this.#send({ ping: Date.now() });
      return Promise.race([this.#greeting.promise, this.closed.then((failure) => Promise.reject(failure))]);
    };
    // The first answer waits for the program to start.
    const clocks = await ping().then(ping).finally(() => clearTimeout(timer));
    if (!this.#failure) this.#heartbeat = setInterval(() => this.#beat(), HEARTBEAT.pingMs);
    return clocks;
  }

  call: Call = async (method, args) => {
    const last = args.at(-1);
    const signal = last instanceof AbortSignal ? last : undefined;
    signal?.throwIfAborted();
    if (this.#failure) throw this.#failure;
    if (this.#isQuiet) throw this.#silence();
    const [id, { promise, resolve, reject }] = [++this.#lastId, Promise.withResolvers()];
    const abort = (): void => this.#send({ id, isAborted: true });
    this.#waiting.set(id, { method, resolve, reject });
    this.#send({ id, method, args: signal ? args.slice(0, -1) : args, isAbortable: signal && true });
    signal?.addEventListener("abort", abort);
    try {
      return await promise;
    } catch (error) {
      throw signal?.aborted ? signal.reason : error;
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#waiting.delete(id);
    }
  };

  close(cause: string): void {
    this.#failure ??= this.#options.failure(cause);
    clearInterval(this.#heartbeat);
    this.#lines.close();
    for (const { reject } of this.#waiting.values()) reject(this.#failure);
    this.#end.resolve(this.#failure);
  }

  #send(packet: Packet): void {
    this.#lines.write(encode(packet, this.clockOffset));
  }

  async #listen(): Promise<void> {
    for (let lines; (lines = await this.#lines.read());) {
      for (const line of lines) {
        this.#receive(decode(line, { clockOffset: this.clockOffset, isUntrusted: this.#options.isFar }));
      }
    }
  }

  #receive(packet: unknown): void {
    const [sentAt, clock, error] = [dig(packet, "pong"), dig(packet, "clock"), dig(packet, "error")];
    if (typeof sentAt === "number" && typeof clock === "number") {
      const roundTripMs = Date.now() - sentAt;
      return this.#greeting.resolve({ clockOffset: Math.round(clock - sentAt - roundTripMs / 2), roundTripMs });
    }
    const waiting = this.#waiting.get(dig(packet, "id") as number);
    if (error) waiting?.reject(unpackError(error));
    else waiting?.resolve(dig(packet, "result") ?? undefined);
  }

  get #isQuiet(): boolean {
    return this.#heartbeat !== undefined && Date.now() - this.#lines.heardAt > HEARTBEAT.quietMs;
  }

  #silence(): Error {
    return this.#options.failure("it has stopped answering");
  }

  #beat(): void {
    if (Date.now() - this.#lines.heardAt > HEARTBEAT.lostMs) return this.close("it has stopped answering");
    this.#send({ ping: Date.now() });
    if (!this.#isQuiet) return;
    for (const { method, reject } of this.#waiting.values()) if (LOOKS.includes(method)) reject(this.#silence());
  }
}

/** The answering end. It returns once the caller has gone, or with `isFar` has fallen silent, and aborts its calls. */
export async function answerCalls(lines: Lines, call: Call, { isFar = false } = {}): Promise<void> {
  const running = new Map<number, { abort: AbortController; done: Promise<unknown> }>();
  const send = (packet: Packet): void => lines.write(encode(packet));

  function receive(packet: Packet): void {
    if ("ping" in packet) return send({ pong: packet.ping, clock: Date.now() });
    if ("isAborted" in packet) return running.get(packet.id)?.abort.abort();
    if (!("method" in packet)) return;
    const { id, method, args, isAbortable } = packet;
    const abort = new AbortController();
    const given = [...args.map((arg) => arg ?? undefined), ...isAbortable ? [abort.signal] : []];
    const done = Promise.try(call, method, given)
      .then((result) => send({ id, result })).catch((error) => send({ id, error: packError(error) }));
    running.set(id, { abort, done: done.finally(() => running.delete(id)) });
  }

  let pingedAt = 0;
  const watchdog = setInterval(() => {
    if (!isFar) return;
    if (Date.now() - lines.heardAt > HEARTBEAT.abandonedMs) lines.close();
    // The caller's pings can be stuck behind a long call that is still on its way here.
    else if (Date.now() - pingedAt > 2 * HEARTBEAT.pingMs) lines.write("");
  }, HEARTBEAT.pingMs);
  try {
    for (let batch; (batch = await lines.read());) {
      // This process may have been frozen, with a call waiting that its caller has long given up on.
      if (isFar && lines.silenceMs > HEARTBEAT.abandonedMs) break;
      const packets = batch.flatMap((line) => decode(line) as Packet | undefined ?? []);
      if (packets.some((packet) => "ping" in packet)) pingedAt = Date.now();
      packets.forEach(receive);
    }
  } finally {
    clearInterval(watchdog);
    for (const { abort } of running.values()) abort.abort();
    const finished = new AbortController();
    Promise.all(Array.from(running.values(), ({ done }) => done)).then(() => finished.abort());
    await sleep(LAST_CALLS_MS, finished.signal);
    lines.close();
  }
}

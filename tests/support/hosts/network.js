import { sleep } from "../../../lib/base/async.ts";

/** The network between two machines: a relay on loopback to `port` that can be slow, and can fail. */
export class Network {
  /** How many connections have been made, and how many times data has gone to the server. */
  connections = 0;
  sends = 0;
  /** Called with "out" or "back", and its size, before each piece of data passes. It may cut the link. */
  onData = () => {};

  #listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  #open = new Set();
  #isCut = false;
  #silence;

  constructor(port, { roundTripMs = 0 } = {}) {
    this.roundTripMs = roundTripMs;
    this.port = this.#listener.addr.port;
    this.#accept(port).catch(() => {});
  }

  /** Resets every connection, and each new one. */
  cut() {
    this.#isCut = true;
    for (const connection of this.#open) this.#close(connection);
  }

  /** Lets nothing through, and tells neither end. What was sent meanwhile arrives once it is restored. */
  silence() {
    this.#silence ??= Promise.withResolvers();
  }

  restore() {
    this.#silence?.resolve();
    [this.#isCut, this.#silence] = [false, undefined];
  }

  [Symbol.dispose]() {
    this.#listener.close();
    this.restore();
    this.cut();
  }

  async #accept(port) {
    for await (const client of this.#listener) {
      const server = !this.#isCut && await Deno.connect({ hostname: "127.0.0.1", port }).catch(() => false);
      if (!server) {
        client.close();
        continue;
      }
      this.connections++;
      for (const end of [client, server]) this.#open.add(end), end.setNoDelay(true);
      Promise.race([this.#relay(client, server, "out"), this.#relay(server, client, "back")]).catch(() => {})
        .finally(() => [client, server].forEach((end) => this.#close(end)));
    }
  }

  async #relay(from, to, direction) {
    const writer = to.writable.getWriter();
    let delivered = Promise.resolve();
    for await (const data of from.readable.values({ preventCancel: true })) {
      if (direction === "out") this.sends++;
      this.onData(direction, data.length);
      const dueAt = performance.now() + this.roundTripMs / 2;
      delivered = delivered.then(async () => {
        if (dueAt > performance.now()) await sleep(dueAt - performance.now());
        await this.#silence?.promise;
        await writer.write(data);
      }).catch(() => {});
    }
    await delivered;
    await this.#silence?.promise;
  }

  #close(connection) {
    if (!this.#open.delete(connection)) return;
    try {
      connection.close();
    } catch {
      // Its stream has closed it.
    }
  }
}

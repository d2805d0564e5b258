import { allowance, json, refuse } from "./http.js";

const badGateway = () => new Response("<html><h1>502 Bad Gateway</h1></html>", { status: 502 });

const KINDS = {
  "bad-gateway": badGateway,

  /** A 200, with its ETag, whose body stops half way. */
  async "cut-off"({ request, answer }) {
    delete request.headers["if-none-match"];
    const response = await answer();
    const body = await response.text();
    return new Response(body.slice(0, body.length / 2), response);
  },

  /** No answer until `recover`. */
  async "hang"({ recovered }) {
    await recovered;
    return badGateway();
  },

  /** The request takes effect, and the caller hears only 502. */
  async "lost-reply"({ answer }) {
    await answer();
    return badGateway();
  },

  /** The hourly allowance is spent, and comes back in `seconds`. GraphQL says so in a 200. */
  "rate-limit"({ request, seconds }) {
    const [message, headers] = ["API rate limit exceeded", allowance(0, seconds)];
    if (request.path !== "/graphql") return refuse(403, message, headers);
    return json({ errors: [{ type: "RATE_LIMITED", message }] }, { headers });
  },

  /** A 429 that asks for a pause of `seconds`. */
  "retry-after": ({ seconds }) => refuse(429, "Too many requests", { "retry-after": `${seconds}` }),

  /** A 403 that only its message tells from a lack of permission. */
  "secondary-rate-limit": () => refuse(403, "You have exceeded a secondary rate limit. Please wait a few minutes."),

  "forbidden": () => refuse(403, "Resource not accessible by personal access token"),
};

export class Faults {
  #pending = [];
  #recovery = Promise.withResolvers();

  /**
   * @param kind A key of `KINDS`; an HTTP status; or a function of `{ request, answer }` that gives the response,
   *   which is also the way to change something between two requests.
   * @param options.times How many requests it spoils. `Infinity` lasts until `recover`.
   * @param options.match Which requests: a pattern for `METHOD /path`, or a function of the logged request.
   * @param options.seconds How long a rate limit says to wait.
   */
  add(kind, { times = 1, match = /./, seconds = 1 } = {}) {
    const spoil = typeof kind === "number" ? () => refuse(kind, `HTTP ${kind}`) : KINDS[kind] ?? kind;
    if (typeof spoil !== "function") throw new Error(`No fault is called ${kind}: use ${Object.keys(KINDS)}`);
    const matches = match instanceof RegExp ? ({ method, path }) => match.test(`${method} ${path}`) : match;
    this.#pending.push({ spoil, matches, times, seconds });
  }

  clear() {
    this.#pending = [];
    this.#recovery.resolve();
    this.#recovery = Promise.withResolvers();
  }

  apply(request, answer) {
    const fault = this.#pending.find(({ times, matches }) => times > 0 && matches(request));
    if (!fault) return answer();
    fault.times--;
    return fault.spoil({ request, answer, seconds: fault.seconds, recovered: this.#recovery.promise });
  }
}

/**
 * A stand-in for GitHub, in this process and on loopback.
 *
 *     await using github = await startGitHub();
 *     const repo = github.addRepo("acme/genes");             // repository.js: issues, commits, workflows, onPush
 *     const pr = repo.openPullRequest({ branch: "feat/x" }); // conversations.js: comments, reviews, checks, merging
 *     pr.check("test", "failure", { log: "assert 1 == 2" }); // actions.js: runs and jobs
 *     github.fail("bad-gateway", { times: 2 });              // faults.js
 *     await run(program, { env: github.env });
 *     github.usage();                                        // { requests, charged, points }
 *
 * Authors are logins as REST spells them, so a bot's ends in `[bot]`; `null` is a deleted account. The token belongs
 * to `curator`, who owns every repository. `colleague` is a collaborator, and anyone else is a stranger.
 *
 * Times are whole seconds, as on GitHub: call `github.advance(1)` where one event must be newer than another.
 */
import { Faults } from "./faults.js";
import { answerGraphQL } from "./graphql.js";
import { json, refuse, withETag } from "./http.js";
import { Repository } from "./repository.js";
import { answerRest } from "./rest.js";

export { CODEX, REVIEWER } from "./conversations.js";

/**
 * Starts the server.
 *
 * @param options.token The only token that it accepts.
 * @param options.viewer The token's owner. A bot's token is refused by `GET /user`, as an app's is.
 */
export function startGitHub({ token = "stand-in-token", viewer = "curator" } = {}) {
  return Promise.resolve(new GitHub(token, viewer));
}

class GitHub {
  /** Each request so far: `{ method, path, query, headers, body, at, status, charged, points }`. */
  requests = [];
  /** Each request to the other host, to which a job's log redirects: `{ path, headers }`. */
  downloads = [];
  repos = [];
  /** Comments, reviews and the like, by GraphQL id. */
  nodes = new Map();
  /** As `Type.field`: those that this server's schema lacks, and those that the token may not read. */
  missingFields = new Set();
  forbiddenFields = new Set();
  /** After resolving this many fields of a query, GraphQL gives errors for the rest. */
  resourceLimit = Infinity;

  #faults = new Faults();
  #api = listen((request) => this.#serve(request));
  #storage = listen((request) => this.#download(request));
  #scripts = new Set();
  #errors = [];
  #revoked = false;
  #skewMs = 0;
  // Real ids have outgrown 32 bits, and with them GraphQL's `databaseId`.
  #lastId = 5_000_000_000;

  constructor(token, viewer) {
    this.token = token;
    this.viewer = viewer;
    /** The API's root. It also answers under `/api/v3` and `/api/graphql`, as an Enterprise Server does. */
    this.url = `http://127.0.0.1:${this.#api.addr.port}`;
    this.storageUrl = `http://127.0.0.1:${this.#storage.addr.port}`;
    /** The variables that point a program here. */
    this.env = { GITHUB_API_URL: this.url, GH_TOKEN: token };
  }

  /** Adds the repository `OWNER/NAME`. See `Repository` for the options. */
  addRepo(fullName = "acme/genes", options = {}) {
    const repo = new Repository(this, fullName, options);
    this.repos.push(repo);
    return repo;
  }

  /** Spoils the next requests. See `Faults.add`. */
  fail(kind, options) {
    this.#faults.add(kind, options);
  }

  /** Ends every fault, and lets hanging requests go. */
  recover() {
    this.#faults.clear();
  }

  /** From now on the token is answered with 401. */
  revokeToken() {
    this.#revoked = true;
  }

  /** Moves on the clock that dates events. Rate limits keep to the real one. */
  advance(seconds) {
    this.#skewMs += seconds * 1000;
  }

  /** How many requests came, how many count against the REST allowance, and the GraphQL points that they cost. */
  usage() {
    return {
      requests: this.requests.length,
      charged: this.requests.filter((request) => request.charged).length,
      points: this.requests.reduce((sum, request) => sum + request.points, 0),
    };
  }

  /** Empties the log of requests, so that `usage` counts from here. */
  resetUsage() {
    this.requests.length = 0;
  }

  /** The time of an event that happens now. */
  now() {
    return new Date(Date.now() + this.#skewMs).toISOString().replace(/\.\d+Z$/, "Z");
  }

  nextId() {
    return ++this.#lastId;
  }

  /** Calls a test's callback. If it fails, now or later, so does `close`. */
  runScript(script) {
    const running = (async () => await script())()
      .catch((error) => this.#errors.push(error))
      .finally(() => this.#scripts.delete(running));
    this.#scripts.add(running);
  }

  async close() {
    for (const repo of this.repos) repo.stopFollowing();
    this.recover();
    await Promise.all([this.#api.shutdown(), this.#storage.shutdown(), ...this.#scripts]);
    if (this.#errors.length > 0) throw this.#errors[0];
  }

  [Symbol.asyncDispose]() {
    return this.close();
  }

  async #serve(incoming) {
    const request = await resolveRequest(incoming);
    this.requests.push(request);
    const response = await this.#faults.apply(request, () => this.#answer(request));
    request.status = response.status;
    request.charged = request.path !== "/graphql" && !(response.status === 304 && request.headers.authorization);
    return response;
  }

  async #answer(request) {
    const { authorization } = request.headers;
    if (authorization && (this.#revoked || authorization.replace(/^(token|bearer) /i, "") !== this.token)) {
      return refuse(401, "Bad credentials");
    }
    if (!authorization && (request.method !== "GET" || request.path === "/user")) {
      return refuse(401, "Requires authentication");
    }
    if (request.body === NOT_JSON) return refuse(400, "Problems parsing JSON");
    try {
      for (const repo of this.repos) repo.followGit();
      if (request.path === "/graphql") return json(await answerGraphQL(this, request));
      return await withETag(request, answerRest(this, request));
    } catch (error) {
      this.#errors.push(error);
      return refuse(500, `The stand-in broke: ${error.message}`);
    }
  }

  #download(request) {
    const path = new URL(request.url).pathname;
    this.downloads.push({ path, headers: Object.fromEntries(request.headers) });
    const log = this.repos.flatMap((repo) => repo.jobs).find((job) => path === `/logs/${job.id}`)?.log;
    return new Response(typeof log === "function" ? log() : log, { status: log === undefined ? 404 : 200 });
  }
}

const NOT_JSON = Symbol("not JSON");

function listen(handler) {
  return Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, handler);
}

async function resolveRequest(incoming) {
  const url = new URL(incoming.url);
  const [, prefix = "", path] = url.pathname.match(/^(\/api\/v3(?=\/)|\/api(?=\/graphql$))?(.*)$/);
  const headers = Object.fromEntries(incoming.headers);
  return {
    method: incoming.method,
    root: url.origin + prefix,
    path,
    query: Object.fromEntries(url.searchParams),
    headers,
    body: await incoming.text().then((text) => text ? JSON.parse(text) : {}).catch(() => NOT_JSON),
    at: Date.now(),
    points: 0,
  };
}

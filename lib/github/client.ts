// The GitHub client: REST with ETags and paging, and GraphQL.

import type { Env } from "../base/env.ts";
import { GitHubError, type GraphqlError, UnansweredQuery } from "./errors.ts";
import { type Page, PageCache } from "./page_cache.ts";
import { apiRoots, type Repo, repoSlug } from "./repository.ts";
import { findToken, requireToken } from "./token.ts";
import { type Call, Transport } from "./transport.ts";

const PAGE_SIZE = 100;
const CACHE_CHARACTERS = 16_000_000;

export interface CallOptions {
  /** Ends the call early. It then throws the signal's reason. */
  signal?: AbortSignal;
}

export interface ConnectOptions extends CallOptions {
  /** Go on without a token when there is none. */
  allowUnauthenticated?: boolean;
  /** The deadline of each request; 30 s by default. */
  timeoutMs?: number;
}

export interface GetOptions extends CallOptions {
  query?: Record<string, string | number | undefined>;
}

export interface ListOptions<T> extends GetOptions {
  /** Where the items are, when the endpoint wraps them in an object: `workflow_runs`, `jobs`. */
  key?: string;
  maxPages?: number;
  /** Read no further than the first page that holds such an item. */
  until?: (item: T) => boolean;
}

/** GraphQL can answer in part: a field that failed is null in `data`, and `errors` says why. */
export interface GraphqlResult<T> {
  data: T;
  errors: GraphqlError[];
}

/** Finds the token for a repository and makes its client. It sends no request. */
export async function connect(repo: Repo, env: Env, options: ConnectOptions = {}): Promise<GitHub> {
  const token = await (options.allowUnauthenticated ? findToken : requireToken)(repo.host, env, options.signal);
  return new GitHub(repo, env, token, options.timeoutMs ?? 30_000);
}

/**
 * The client for one repository. Keep it between polls: it remembers ETags and rate limits.
 *
 * A path is relative to the repository (`pulls/7`; `""` is the repository itself), unless it starts with a slash
 * (`/user`). Pass outside text in it through `encodeURIComponent`. Results may be shared, so do not change them.
 */
export class GitHub {
  readonly repo: Repo;
  readonly isAuthenticated: boolean;
  readonly #roots: { rest: string; graphql: string };
  readonly #transport: Transport;
  readonly #cache = new PageCache(CACHE_CHARACTERS);

  constructor(repo: Repo, env: Env, token: string | undefined, timeoutMs: number) {
    this.repo = repo;
    this.isAuthenticated = token !== undefined;
    this.#roots = apiRoots(repo.host, env);
    this.#transport = new Transport(token, timeoutMs, env);
  }

  /** How many requests this client has sent, the free ones included. */
  get requestCount(): number {
    return this.#transport.sent;
  }

  /** Reads one resource. Reading it again is free while it has not changed. */
  async get<T>(path: string, { query, signal }: GetOptions = {}): Promise<T> {
    return (await this.#read(this.#url(path, query), signal)).data as T;
  }

  /** Reads every page of a list. Reading a page again is free while it has not changed. */
  async list<T extends { id: number }>(path: string, options: ListOptions<T> = {}): Promise<T[]> {
    const { query, signal, key, maxPages = Infinity, until } = options;
    // An item that arrives while the pages are read pushes another onto two of them.
    const items = new Map<number, T>();
    for (let page = 1; page <= maxPages; page++) {
      const { data, hasNext } = await this.#read(this.#url(path, { ...query, per_page: PAGE_SIZE, page }), signal);
      const batch: T[] = key ? Object(data)[key] : data;
      if (!Array.isArray(batch)) throw new GitHubError(`GitHub's answer for ${path} is no list`, { isTemporary: true });
      for (const item of batch) items.set(item.id, item);
      // A full last page stays unchanged when another appears after it, so its lack of a link proves nothing.
      if (!hasNext && batch.length < PAGE_SIZE || until && batch.some(until)) break;
    }
    return [...items.values()];
  }

  /** Writes, and never tries again: after a temporary failure, look for the effect before repeating it. */
  async post<T>(path: string, body: object = {}, { signal }: CallOptions = {}): Promise<T> {
    return (await this.#transport.send({ method: "POST", url: this.#url(path), body, signal })).data as T;
  }

  /** Runs a query. It throws only when there is no data at all. */
  async graphql<T>(query: string, variables: object = {}, { signal }: CallOptions = {}): Promise<GraphqlResult<T>> {
    const reply = await this.#transport.send({
      method: "POST",
      url: this.#roots.graphql,
      body: { query, variables },
      signal,
    });
    const { data, errors = [] }: Partial<GraphqlResult<T>> = Object(reply.data);
    if (data) return { data, errors };
    throw new UnansweredQuery(errors, reply.status);
  }

  /** Reads the last `bytes` of a download, such as a job's log. GitHub serves it from a host that gets no token. */
  async downloadTail(path: string, bytes: number, { signal }: CallOptions = {}): Promise<string> {
    const call: Call = { method: "GET", url: this.#url(path), redirect: "manual", signal };
    let reply = await this.#transport.send(call);
    // A renamed repository redirects within the API first.
    const moved = String(reply.headers.location);
    if (reply.status === 301 && moved.startsWith(`${this.#roots.rest}/`)) {
      reply = await this.#transport.send({ ...call, url: moved });
    }
    const location = new URL(String(reply.headers.location), call.url);
    const { status, text } = await this.#transport.within(
      call,
      async (signal) => readTail(await this.#transport.fetch(location, { signal }), bytes),
    );
    if (status < 300) return text;
    throw new GitHubError(`The download of ${path} answered ${status}`, { status, isTemporary: status >= 500 });
  }

  async #read(url: string, signal: AbortSignal | undefined): Promise<Page> {
    const known = this.#cache.get(url);
    const { status, headers, data } = await this.#transport.send({ method: "GET", url, etag: known?.etag, signal });
    if (status === 304 && known) return known;
    const page = { data, etag: headers.etag?.toString(), hasNext: String(headers.link).includes('rel="next"') };
    if (page.etag) this.#cache.set(url, page);
    return page;
  }

  #url(path: string, query: GetOptions["query"] = {}): string {
    const base = path.startsWith("/") ? path : `/repos/${repoSlug(this.repo)}${path && "/"}${path}`;
    const pairs = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = pairs.map(([name, value]) => `${name}=${encodeURIComponent(String(value))}`).join("&");
    return `${this.#roots.rest}${base}${search && "?"}${search}`;
  }
}

async function readTail({ status, body }: Response, bytes: number): Promise<{ status: number; text: string }> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    while (chunks[0] && size - chunks[0].length >= bytes) size -= chunks.shift()?.length ?? 0;
  }
  return { status, text: await new Blob(chunks).slice(Math.max(0, size - bytes)).text() };
}

// Sends requests to GitHub, on top of Octokit.

import { Octokit } from "npm:@octokit/core@7.0.8";
import type { Env } from "../base/env.ts";
import { messageOf } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import { VERSION } from "../base/version.ts";
import { fetcherFor, isUnknownAuthority } from "./certificates.ts";
import { GitHubError } from "./errors.ts";
import { type Reply, retryTime } from "./rate_limit.ts";

export interface Call {
  method: "GET" | "POST";
  url: string;
  body?: object;
  etag?: string;
  redirect?: "follow" | "manual";
  signal?: AbortSignal;
}

const HINTS: Readonly<Record<number, string>> = {
  401: "The token is wrong, expired or revoked: set a new one, or run `gh auth login`",
  403: "Check that the token has access to this repository",
  404: "Check that it exists, and that the token has access to it",
};

const UNKNOWN_AUTHORITY = "Add its certificate authority to the system's, or set SSL_CERT_FILE to that certificate";

/** Sends a request, never twice, and turns every way in which it can fail into a {@link GitHubError}. */
export class Transport {
  readonly #octokit: Octokit;
  readonly #token: string | undefined;
  readonly #timeoutMs: number;
  #limit: GitHubError | undefined;
  #strikes = 0;
  /** How many requests have gone out. */
  sent = 0;
  /** For what goes to another host, and so without the token. */
  readonly fetch: typeof fetch;

  constructor(token: string | undefined, timeoutMs: number, env: Env) {
    this.fetch = fetcherFor(env);
    this.#octokit = new Octokit({ auth: token, userAgent: `boss/${VERSION}`, request: { fetch: this.fetch } });
    this.#token = token;
    this.#timeoutMs = timeoutMs;
  }

  /** Returns a success with a whole JSON body or none, a 304, or a redirect that was not to be followed. */
  async send(call: Call): Promise<Reply> {
    // GitHub may ban a client that goes on asking while it is limited.
    if (Date.now() < (this.#limit?.retryAt ?? 0)) throw this.#limit;
    const reply = await this.within(call, (signal) => this.#exchange(call, signal));
    const { status } = reply;

    const retryAt = retryTime(reply, this.#strikes, Date.now());
    if (retryAt) {
      this.#strikes++;
      const message = `GitHub asks to wait until ${new Date(retryAt).toISOString()}: ${this.#reason(reply)}`;
      throw this.#limit = new GitHubError(message, { status, isTemporary: true, retryAt });
    }
    this.#strikes = 0;
    if (status >= 400) {
      const options = { status, isTemporary: status === 408 || status >= 500, hint: HINTS[status] };
      throw new GitHubError(`GitHub answered ${status} to ${label(call)}: ${this.#reason(reply)}`, options);
    }
    if (status >= 300 || isWhole(call, reply)) return reply;
    throw new GitHubError(`GitHub's answer to ${label(call)} was cut off, or not JSON`, { status, isTemporary: true });
  }

  /** Runs the network part of a call under its deadline. Whatever goes wrong there is temporary. */
  async within<T>(call: Call, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    call.signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, this.#timeoutMs);
    call.signal?.addEventListener("abort", abort);
    try {
      const result = await work(controller.signal);
      // Octokit takes a body that was aborted half-way for an empty one.
      controller.signal.throwIfAborted();
      return result;
    } catch (error) {
      call.signal?.throwIfAborted();
      const reason = controller.signal.aborted ? `no answer in ${this.#timeoutMs / 1000} s` : messageOf(error);
      const hint = isUnknownAuthority(error) ? UNKNOWN_AUTHORITY : undefined;
      throw new GitHubError(`Cannot reach GitHub for ${label(call)}: ${this.#safe(reason)}`, {
        isTemporary: true,
        hint,
      });
    } finally {
      clearTimeout(timer);
      call.signal?.removeEventListener("abort", abort);
    }
  }

  async #exchange({ method, url, body, etag, redirect }: Call, signal: AbortSignal): Promise<Reply> {
    const headers = etag ? { "if-none-match": etag } : {};
    this.sent++;
    try {
      return await this.#octokit.request({ method, url, data: body, headers, request: { signal, redirect } });
    } catch (error) {
      // Octokit throws a 304 as it does a 404. Only a network fault comes without a response.
      const { response } = error as { response?: Reply };
      if (!response) throw error;
      return response;
    }
  }

  #reason({ data }: Reply): string {
    const { message, errors } = Object(data);
    const details = Array.isArray(errors) ? errors.map((error) => error?.message) : [];
    return this.#safe([message, ...details].filter(Boolean).join("; ")) || "no reason given";
  }

  #safe(text: string): string {
    return squash(this.#token ? text.replaceAll(this.#token, "[redacted]") : text, 300);
  }
}

/** Octokit hands over a body that broke off, or that is not JSON, as a string or as bytes. */
function isWhole({ method }: Call, { status, headers, data }: Reply): boolean {
  if (method === "POST" && (status === 204 || String(headers["content-length"]) === "0")) return true;
  return typeof data === "object" && data !== null && !(data instanceof ArrayBuffer);
}

function label({ method, url }: Call): string {
  return `${method} ${URL.parse(url)?.pathname ?? url}`;
}

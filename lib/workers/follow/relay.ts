// Does what a remote worker's `boss watch` asks for. A host is trusted with that worker's own watches, and no more.

import { BossError, messageOf, UsageError } from "../../base/errors.ts";
import { redact } from "../../base/secrets.ts";
import { squash } from "../../base/text.ts";
import { isSameRepo, parseRepo } from "../../github/repository.ts";
import type { WorkerRequest } from "../../hosts/remote/requests.ts";
import { addressOf } from "../../messages/destinations/worker.ts";
import type { WorkerContext } from "../../sessions/context.ts";
import { remoteHostOf } from "../../sessions/hosts.ts";
import type { Batch } from "../../store/batch.ts";
import { FormatError, list, object, oneOf, optional, partial, text } from "../../store/codec.ts";
import { StoreError } from "../../store/database.ts";
import { TERMS_FIELDS, type Watch, type WatchTerms } from "../../store/watch.ts";
import { addWatch, pauseWatch, removeWatch, resumeWatch, updateWatch } from "../../watches/control.ts";
import { findWatch } from "../../watches/find.ts";
import { runnerOf } from "../../watches/runner.ts";
import { followUpsOf, viewOf, type WatchView } from "../../watches/view.ts";

const VERBS = ["add", "list", "show", "logs", "update", "pause", "resume", "remove"] as const;

export interface WatchRequest {
  verb: typeof VERBS[number];
  /** The id of a new watch, or the word by which to find one. */
  word?: string;
  /** Empty for none. */
  name?: string;
  terms?: Partial<WatchTerms>;
  /** The arguments of `boss wait`, if the waiter is one of boss's own for GitHub. */
  wait?: string[];
}

export type WatchAnswer =
  | { error: string; hint?: string }
  | { views: WatchView[]; followUps?: ReturnType<typeof followUpsOf>; log?: string };

const REQUEST = object<WatchRequest>({
  verb: oneOf(...VERBS),
  word: optional(text),
  name: optional(text),
  terms: optional(partial(TERMS_FIELDS)),
  wait: optional(list(text)),
});

const MAX_REQUEST_LENGTH = 200_000;
/** Each may be a process on this machine. */
const MAX_ACTIVE = 50;

/** Answers each request. One that is answered again, after a crash or a lost link, is not done again. */
export async function answerRequests(context: WorkerContext, requests: WorkerRequest[]): Promise<void> {
  const host = remoteHostOf(context.store, context.batch, context.worker.host)!;
  for (const { id, body } of requests) {
    const answer = await serve(context, body).catch((error): WatchAnswer => {
      if (error instanceof FormatError) return { error: "Boss cannot read the request" };
      if (error instanceof StoreError || !(error instanceof BossError)) throw error;
      context.store.log(context.worker.name, "error", `its \`boss watch\` failed: ${squash(messageOf(error), 300)}`);
      return { error: error.message, hint: error.hint };
    });
    await host.call("answerRequest", [context.hosted, id, answer]);
  }
}

async function serve(context: WorkerContext, body: unknown): Promise<WatchAnswer> {
  const { store, worker, batch } = context;
  const request = REQUEST.read(body);
  if (JSON.stringify(request).length > MAX_REQUEST_LENGTH) throw new FormatError();
  const own = store.watches.ofWorker(worker.uid).filter(({ addedBy, stage }) =>
    addedBy === worker.uid && stage !== "removed"
  );
  const { verb, word = "", name, terms: { argv: _argv, cwd: _cwd, isOnHost: _isOnHost, ...changes } = {} } = request;
  if (verb === "list") return { views: own.map((watch) => viewOf(store, watch)) };
  const watch = verb === "add"
    ? own.find(({ id }) => id === word) ?? add(context, request, own)
    : findWatch(store, word, own);
  if (verb === "pause") await pauseWatch(store, watch);
  if (verb === "resume") await resumeWatch(store, watch);
  if (verb === "remove") await removeWatch(store, watch);
  if (verb === "update") {
    await updateWatch(store, watch, {
      terms: changes,
      ...name === undefined ? {} : { name: squash(name, 200) || undefined },
    });
  }
  return {
    views: [viewOf(store, { ...store.watches.get(watch.id)!, env: watch.env })],
    followUps: verb === "show" ? followUpsOf(store, watch) : undefined,
    log: verb === "logs" ? redact(await runnerOf(store, watch).readLog(), batch.env) : undefined,
  };
}

function add({ store, worker, batch, agent }: WorkerContext, request: WatchRequest, own: Watch[]): Watch {
  const { word: id = "", name = "", wait } = request;
  if (!/^[\da-f]{12}$/.test(id) || store.watches.get(id)) throw new FormatError();
  if (!agent) throw new UsageError(`${worker.name} runs a plain program, which takes no messages`);
  if (own.filter(({ stage }) => stage === "active").length >= MAX_ACTIVE) {
    throw new UsageError(`${worker.name} has ${MAX_ACTIVE} watches already`, "Remove those that are stale");
  }
  const terms = object(TERMS_FIELDS).read(request.terms);
  const draft = { id, name: squash(name, 200) || undefined, address: addressOf(worker), addedBy: worker.uid };
  if (!wait || !mayWaitHere(wait, batch)) {
    return addWatch(store, { ...draft, env: {}, terms: { ...terms, isOnHost: true } });
  }
  const here = { argv: ["boss", "wait", ...wait], shellCommand: undefined, cwd: batch.repo, isOnHost: undefined };
  return addWatch(store, { ...draft, env: batch.env, terms: { ...terms, ...here } });
}

/** Whether a waiter asks only about the worker's own repository, and names no file of this machine. */
export function mayWaitHere([kind = "", ...args]: string[], { github, env }: Pick<Batch, "github" | "env">): boolean {
  const words = args.flatMap((word) => word.match(/^(--[^=]*)=(.*)$/s)?.slice(1) ?? word);
  const isOwnRepo = (text = ""): boolean => {
    const repo = parseRepo(text, env);
    return repo !== undefined && isSameRepo(repo, github!);
  };
  return github !== undefined && ["pr", "issue", "action"].includes(kind) &&
    words.every((word, index) => word === "--repo" ? isOwnRepo(words[index + 1]) : !/^--.*(file|state)/.test(word));
}

import { messagesApi } from "./model/messages_api.js";
import { responsesApi } from "./model/responses_api.js";
import { scriptedApi } from "./model/scripted_api.js";
import { answerAboutAccount, freshWindows, makeCertificate, spentWindow } from "./model/subscription.js";
import { fail, say } from "./steps.js";

/**
 * An API has `read(body, headers)`, which gives `{session, cwd, prompt}` for a new turn, `{session, output}` after a
 * command, or nothing for an agent's own errand, such as a title; and `reply(step, body)`, which gives the response.
 * One that has subscriptions also has `windowHeaders(windows)`.
 */
const APIS = { "/v1/responses": responsesApi, "/v1/messages": messagesApi, "/scripted": scriptedApi };

/**
 * Serves a model on loopback that does, for each prompt, the steps that `script(turn)` gives: see steps.js.
 * With `subscriptionIn`, a directory for its certificate, it also serves agents that are on a subscription.
 */
export function startModel(script = () => [], { subscriptionIn } = {}) {
  const plays = new Map();
  const stopped = Promise.withResolvers();

  async function answer(request) {
    const path = new URL(request.url).pathname;
    const { windows } = model;
    const api = APIS[path];
    // Codex tries a WebSocket first, and this is how a service says that it has none.
    if (request.headers.has("upgrade")) return new Response(null, { status: 426 });
    if (!api || request.method !== "POST") {
      return windows && answerAboutAccount(path, windows) || new Response(null, { status: 404 });
    }
    const body = await request.json();
    const heard = api.read(body, request.headers);
    const spent = windows?.[spentWindow(windows)];
    if (spent && heard) model.refusals++;
    const step = spent
      ? { ...fail(429), resetsAt: spent.resetsAt }
      : heard
      ? await Promise.race([nextStep(api.agent, heard), stopped.promise])
      : say('{"title":"Task"}');
    if (heard && step.kind !== "fail") model.replies++;
    const response = api.reply({ ...step, tokens: model.tokens }, body);
    for (const [name, value] of windows ? api.windowHeaders(windows) : []) response.headers.set(name, value);
    return response;
  }

  async function nextStep(agent, { session, cwd, prompt, output }) {
    if (prompt !== undefined) {
      const turn = { agent, worker: workerOf(cwd), prompt, cwd, session, outputs: [] };
      model.turns.push(turn);
      plays.set(session, { turn, steps: play(model.script, turn) });
    }
    const { turn, steps } = plays.get(session);
    if (output !== undefined) turn.outputs.push(output);
    return (await steps.next()).value ?? say("Done.");
  }

  function onError(error) {
    // An agent that is killed in mid-request is no fault of the script's.
    if (!(error instanceof Deno.errors.BadResource || error instanceof Deno.errors.Http)) model.errors.push(error);
    return new Response(String(error), { status: 500 });
  }

  const serve = (options) => Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {}, onError, ...options }, answer);
  const server = serve();
  const { authority, ...tls } = subscriptionIn ? makeCertificate(subscriptionIn) : {};
  let secureServer = authority && serve(tls);
  const securePort = secureServer?.addr.port;
  const model = {
    url: `http://127.0.0.1:${server.addr.port}`,
    secureUrl: `https://127.0.0.1:${securePort}`,
    authority,
    /** A subscription's `fiveHour` and `week`, to be changed at will; and how many turns a spent one has refused. */
    windows: authority && freshWindows(),
    refusals: 0,
    /** What each reply uses, to be changed at will; and how many have been served, not counting an agent's own errands. */
    tokens: { input: 100, cached: 40, output: 7 },
    replies: 0,
    /** Takes ChatGPT out of reach, and gives the function that brings it back. */
    async goOffline() {
      await secureServer.shutdown();
      return () => void (secureServer = serve({ ...tls, port: securePort }));
    },
    /** May be replaced at any time, for the turns that follow. */
    script,
    /** Every prompt taken, in order. */
    turns: [],
    errors: [],
    /** Stops, and throws what a script threw, which the agent only saw as a failing API. */
    async [Symbol.asyncDispose]() {
      stopped.resolve(fail(500));
      await Promise.all([server.shutdown(), secureServer?.shutdown()]);
      if (model.errors.length > 0) throw model.errors[0];
    },
  };
  return model;
}

/** A worktree's directory is named for the repository and the worker. */
function workerOf(cwd) {
  return cwd?.split("/").at(-1).replace(/^ai-gene-review-/, "");
}

async function* play(steps, turn) {
  if (typeof steps === "function") yield* play(await steps(turn), turn);
  else if (Array.isArray(steps)) { for (const step of steps) yield* play(step, turn); }
  else if (steps?.kind) yield steps;
}

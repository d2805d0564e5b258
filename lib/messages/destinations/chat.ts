// The destination for chats, through Vibe Remote or Slack.

import type { Env } from "../../base/env.ts";
import { UsageError } from "../../base/errors.ts";
import { AVIBE_CALLER_VARIABLE, portableEnv } from "../../sessions/environment.ts";
import type { ChatBinding, Vibe } from "../../store/address.ts";
import { findProgram } from "../../system/programs.ts";
import { DELIVERED, type Delivery, type Destination, failed, type Outcome } from "../destination.ts";
import { asPosts, postToSlack, slackOf } from "./slack.ts";
import { sendThroughVibe, SESSION_PREFIX } from "./vibe.ts";

const KEY = /^(slack|discord|telegram|lark|wechat)::(?:channel|user)::([\w@.+=-]+)(?:::thread::([\w@.+=-]+))?$/;

/** At the courier's slowest pace, about a day. */
const MAX_TRIES = 300;

/** A conversation on one of Vibe Remote's platforms. There is no looking for a message in it, so a crash may repeat one. */
export const chatDestination: Destination = {
  form: "slack|discord|telegram|lark|wechat::channel|user::ID[::thread::ID]",
  pattern: KEY,
  hasThreads: true,

  bind(key, { env, postTo }) {
    const [, platform, , thread] = key.match(KEY)!;
    if (postTo === "thread" && !thread) {
      throw new UsageError(`Cannot post to the thread of ${key}: it names none`, "End the key with ::thread::ID");
    }
    const vibe = findVibe(env);
    if (vibe) return { address: { key, binding: { postTo, vibe } } };
    if (platform !== "slack") throw new UsageError(`Cannot reach ${platform} without vibe`, "Install Vibe Remote");
    return {
      address: { key, binding: { postTo, slack: slackOf(env) } },
      warning: "vibe is not installed, so boss will post to Slack directly. People will see it, but it wakes no agent",
    };
  },

  deliver(delivery) {
    const { store, message: { destination: key, address, text, tries, obstacle } } = delivery;
    if (tries >= MAX_TRIES) return failed(`gave up after ${tries} tries: ${obstacle}`);
    const { postTo, vibe, slack } = address.binding as ChatBinding;
    if (vibe) {
      return sendParts([text], delivery, (text) => sendThroughVibe(vibe, { key, text, postTo }, store.home));
    }
    const [, , channel = "", thread] = key.match(KEY)!;
    const place = { channel, thread: postTo === "channel" ? undefined : thread };
    return sendParts(asPosts(text), delivery, (text) => postToSlack(slack!, { ...place, text }));
  },
};

/** A conversation of one of Avibe's agents, by its id. */
export const avibeSessionDestination: Destination = {
  form: `${SESSION_PREFIX}ID`,
  pattern: /^avibe::session::\w[\w.-]*$/,
  hasThreads: true,

  bind(key, { env, postTo }) {
    const vibe = findVibe(env);
    if (!vibe) throw new UsageError(`Cannot reach ${key} without vibe`, "Install Avibe, or add `vibe` to PATH");
    return { address: { key, binding: { postTo, vibe } } };
  },

  deliver: chatDestination.deliver,
};

/** The `vibe` command, as the caller would run it: in the caller's own name. */
export function findVibe(env: Env): Vibe | undefined {
  const program = findProgram("vibe", env, Deno.cwd());
  const caller = Object.entries(env).filter(([name]) => AVIBE_CALLER_VARIABLE.test(name));
  return program ? { program, env: { ...portableEnv(env), ...Object.fromEntries(caller) } } : undefined;
}

/** Sends the parts of a message in order, from the first that has not gone. */
async function sendParts(
  parts: string[],
  { message, recordAttempt }: Delivery,
  send: (part: string) => Promise<Outcome>,
): Promise<Outcome> {
  let { sent = 0 } = (message.attempt ?? {}) as { sent?: number };
  recordAttempt({ sent });
  try {
    for (const part of parts.slice(sent)) {
      const outcome = await send(part);
      if (outcome.kind !== "delivered") return outcome;
      recordAttempt({ sent: ++sent });
    }
    return DELIVERED;
  } finally {
    // There is no receipt to await, so a message of which nothing went may again be withdrawn or added to.
    if (sent === 0) recordAttempt(undefined);
  }
}

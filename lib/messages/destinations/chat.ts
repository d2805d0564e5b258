import { UsageError } from "../../base/errors.ts";
import { portableEnv } from "../../sessions/environment.ts";
import type { PostTo } from "../../store/message.ts";
import { findProgram } from "../../system/programs.ts";
import { type Destination, failed } from "../destination.ts";
import { postToSlack, type Slack, slackOf } from "./slack.ts";
import { sendThroughVibe, type Vibe } from "./vibe.ts";

const KEY = /^(slack|discord|telegram|lark|wechat)::(?:channel|user)::([\w@.+=-]+)(?:::thread::([\w@.+=-]+))?$/;

/** At the courier's slowest pace, about a day. */
const MOST_TRIES = 300;

/** The way is chosen when the key is given, as is what the user is told of it. */
type Binding = { postTo?: PostTo } & ({ vibe: Vibe } | { slack: Slack });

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
    const program = findProgram("vibe", env, Deno.cwd());
    if (program) return { address: { key, binding: { postTo, vibe: { program, env: portableEnv(env) } } } };
    if (platform !== "slack") throw new UsageError(`Cannot reach ${platform} without vibe`, "Install Vibe Remote");
    return {
      address: { key, binding: { postTo, slack: slackOf(env) } },
      warning: "vibe is not installed, so boss will post to Slack directly. People will see it, but it wakes no agent",
    };
  },

  async deliver({ store, message, noteAttempt }) {
    const { destination: key, text, tries, obstacle } = message;
    if (tries >= MOST_TRIES) return failed(`gave up after ${tries} tries: ${obstacle}`);
    const binding = message.address.binding as Binding;
    const { postTo } = binding;
    const [, , channel = "", thread] = key.match(KEY)!;
    noteAttempt(Date.now());
    const sending = "vibe" in binding
      ? sendThroughVibe(binding.vibe, { key, text, postTo }, store.home)
      : postToSlack(binding.slack, { channel, thread: postTo === "channel" ? undefined : thread, text });
    // There is no receipt to await, so a message that did not go may again be withdrawn or added to.
    return await sending.finally(() => noteAttempt(undefined));
  },
};

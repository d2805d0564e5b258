// Where a message goes, and what each kind of destination stores to reach it.

import type { Conversation } from "../agents/agent.ts";
import type { AgentName } from "../agents/names.ts";
import type { Env } from "../base/env.ts";
import { dig } from "../base/json.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import type { Tmux } from "../system/tmux.ts";
import { type Codec, list, object, oneOf, optional, text, union } from "./codec.ts";
import { AGENT_NAME, CONVERSATION, ENV, PROCESS } from "./common_codecs.ts";

/** A session key, and what its destination noted when the key was given, to be sure of it later. */
export interface Address {
  key: string;
  /** For a worker, its uid. */
  binding?: string | PaneBinding | ChatBinding | CommandBinding;
}

/** Where in a chat a message is published, when that is not simply where its key points. */
export type PostTo = "thread" | "channel";

/** Who was in the pane when its key was given. */
export interface PaneBinding {
  server: Tmux;
  agent: AgentName;
  process: ProcessIdentity;
  dir: string;
  /** Unset for an agent that had yet to take its first prompt. */
  conversation?: Conversation;
  /** The ids of all the conversations that it could then have been having, by its looks. */
  lookalikes: string[];
}

/** How to reach a chat. The way is chosen when the key is given. */
export interface ChatBinding {
  postTo?: PostTo;
  vibe?: Vibe;
  slack?: Slack;
}

/** Where, and with what environment, a command runs. */
export interface CommandBinding {
  cwd: string;
  env: Env;
}

export interface Vibe {
  program: string;
  env: Env;
}

export interface Slack {
  api: string;
  token: string;
}

export const POST_TO: Codec<PostTo> = oneOf("thread", "channel");

const PANE = object<PaneBinding>({
  server: object<Tmux>({ socket: text, env: ENV }),
  agent: AGENT_NAME,
  process: PROCESS,
  dir: text,
  conversation: optional(CONVERSATION),
  lookalikes: list(text),
});

const CHAT = object<ChatBinding>({
  postTo: optional(POST_TO),
  vibe: optional(object<Vibe>({ program: text, env: ENV })),
  slack: optional(object<Slack>({ api: text, token: text })),
});

const COMMAND = object<CommandBinding>({ cwd: text, env: ENV });

export const ADDRESS = object<Address>({
  key: text,
  binding: optional(
    union<Address["binding"]>((value) => {
      if (typeof value === "string") return text;
      return dig(value, "server") ? PANE : dig(value, "cwd") ? COMMAND : CHAT;
    }),
  ),
});

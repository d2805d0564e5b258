// The stored form of the small values that several tables hold.

import type { Conversation } from "../agents/agent.ts";
import { AGENT_NAMES, type AgentName } from "../agents/names.ts";
import type { Env } from "../base/env.ts";
import type { ProcessIdentity } from "../system/processes.ts";
import { type Codec, dictionary, number, object, oneOf, optional, storedAs, text } from "./codec.ts";

export const ENV: Codec<Env> = dictionary(text);
export const AGENT_NAME: Codec<AgentName> = oneOf(...AGENT_NAMES);
export const PROCESS = object<ProcessIdentity>({ pid: number, birth: optional(text) });
export const CONVERSATION = object<Conversation>({ id: text, transcript: storedAs("record", text) });

// The names of the agents, for what has no need to load them.

/** `plain` is any other program. Boss can only start it and learn its exit code. */
export const AGENT_NAMES = ["codex", "claude", "plain"] as const;

export type AgentName = typeof AGENT_NAMES[number];

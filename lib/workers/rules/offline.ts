// The rule for an agent that has no network.

import { NO_NETWORK } from "../../messages/destination.ts";
import { type Facts, isOverdue, quietSince } from "./facts.ts";
import { active, ask, canBeAsked, type Ruling } from "./ruling.ts";

const FIRST_RETRY_MS = 5000;

/**
 * That is no fault of the agent's, so it costs no nudge and is never given up. The worker keeps its slot, or the whole
 * queue would follow it.
 */
export function whileOffline(facts: Facts): Ruling | undefined {
  const { agent, message, now, settings, worker: { ruleState } } = facts;
  const isOffline = message ? message.obstacle === NO_NETWORK : agent.isOffline;
  if (!isOffline || agent.state === "needs-input" || !message && agent.state !== "running" && !canBeAsked(facts)) {
    return undefined;
  }
  const offlineSince = ruleState.offlineSince ?? now;
  // Each wait is as long as all those before it.
  const waitMs = Math.min(
    Math.max(quietSince(facts) - offlineSince, FIRST_RETRY_MS),
    settings.blocked_retry_seconds * 1000,
  );
  // The courier tries again with a message that is pending, and the agent itself while its turn is open.
  if (!message && agent.state !== "running" && now - quietSince(facts) >= waitMs) {
    const request = { kind: "continue", why: "the network was down" } as const;
    return ask(facts, "its last turn found no network", { request, remember: { offlineSince } });
  }
  const cause = `no-network:${offlineSince}`;
  return {
    ...active(NO_NETWORK),
    reportAs: isOverdue(facts, cause, offlineSince, settings.stuck_seconds) ? cause : undefined,
    remember: { offlineSince, phase: { kind: "offline", since: offlineSince } },
  };
}

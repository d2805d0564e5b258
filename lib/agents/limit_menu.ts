// Leaves the menu that an agent opens at a usage limit.

import { poll } from "../base/async.ts";
import type { Tmux } from "../system/tmux.ts";
import { pressKey } from "../system/tmux_input.ts";
import { readScreen } from "../system/tmux_panes.ts";
import type { Agent } from "./agent.ts";

const REDRAW_MS = 5000;

/** Closes a usage-limit menu, if the pane shows one. Only Esc is safe there: some of the choices cost money. */
export async function leaveLimitMenu(agent: Agent, server: Tmux, pane: string): Promise<void> {
  const isClosed = async (): Promise<boolean> => agent.readComposer(await readScreen(server, pane)) !== "limit-menu";
  if (await isClosed()) return;
  await pressKey(server, pane, "Escape");
  // A second Esc, before the screen has caught up, would begin to edit the conversation's past.
  await poll(isClosed, { timeoutMs: REDRAW_MS, intervalMs: 100 });
}

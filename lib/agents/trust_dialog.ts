// Answers the folder-trust dialog.

import { poll } from "../base/async.ts";
import type { Tmux } from "../system/tmux.ts";
import { type Key, pressKey } from "../system/tmux_input.ts";
import { readScreen } from "../system/tmux_panes.ts";
import type { Agent } from "./agent.ts";
import { screenText } from "./screen.ts";

/** Some 150 ms after Claude draws the dialog, it puts the choice back on "No, exit", where Enter would end it. */
const STEADY_MS = 500;
const REDRAW_MS = 5000;
const MAX_TRIES = 6;

/** Says yes to the agent's folder-trust dialog. False when that is not what the pane shows. */
export async function answerTrustDialog(agent: Agent, server: Tmux, pane: string): Promise<boolean> {
  if (!agent.trustKey) return false;
  const wanted = async (): Promise<Key | undefined> => agent.trustKey?.(screenText(await readScreen(server, pane)));
  const movesOnFrom = (key: Key, timeoutMs: number): Promise<boolean | undefined> =>
    poll(async () => await wanted() !== key, { timeoutMs, intervalMs: 100 });

  for (let tries = 0, key; tries < MAX_TRIES && (key = await wanted()); tries++) {
    if (await movesOnFrom(key, STEADY_MS)) continue;
    await pressKey(server, pane, key);
    // Pressing again before the screen has caught up would answer whatever comes next.
    await movesOnFrom(key, REDRAW_MS);
    if (key === "Enter") return true;
  }
  return false;
}

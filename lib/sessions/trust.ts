import { screenText } from "../agents/screen.ts";
import { poll } from "../base/async.ts";
import { pressKey } from "../system/tmux_input.ts";
import { readScreen } from "../system/tmux_panes.ts";
import { requirePane } from "./observe.ts";
import type { Session } from "./session.ts";

/** Takes one step through the folder-trust dialog, the only dialog that boss answers. False when it is not showing. */
export async function stepThroughTrustDialog(session: Session): Promise<boolean> {
  const { agent, batch, server, store, worker } = session;
  if (!batch.settings.trust || !agent?.trustKey) return false;
  const pane = await requirePane(session);
  const wanted = async () => agent.trustKey?.(screenText(await readScreen(server, pane.id)));
  const key = await wanted();
  if (!key) return false;
  await pressKey(server, pane.id, key);
  // Pressing again before the screen has caught up would answer whatever comes next.
  await poll(async () => await wanted() !== key, { timeoutMs: 5000 });
  if (key === "Enter") store.log(worker.name, "did", `trusted ${batch.repo}`);
  return true;
}

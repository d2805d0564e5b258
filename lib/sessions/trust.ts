import { answerTrustDialog } from "../agents/trust_dialog.ts";
import { requirePane } from "./observe.ts";
import type { Session } from "./session.ts";

/** Gets past the folder-trust dialog, the only dialog that boss answers. False when it is not showing. */
export async function passTrustDialog(session: Session): Promise<boolean> {
  const { agent, batch, server, store, worker } = session;
  if (!batch.settings.trust || !agent) return false;
  const isAnswered = await answerTrustDialog(agent, server, (await requirePane(session)).id);
  if (isAnswered) store.log(worker.name, "did", `trusted ${batch.repo}`);
  return isAnswered;
}

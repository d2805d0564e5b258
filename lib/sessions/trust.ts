import { answerTrustDialog } from "../agents/trust_dialog.ts";
import { requirePane } from "./observe.ts";
import type { WorkerContext } from "./context.ts";

/** Gets past the folder-trust dialog, the only dialog that boss answers. False when it is not showing. */
export async function passTrustDialog(context: WorkerContext): Promise<boolean> {
  const { agent, batch, server, store, worker } = context;
  if (!batch.settings.trust || !agent) return false;
  const isAnswered = await answerTrustDialog(agent, server, (await requirePane(context)).id);
  if (isAnswered) store.log(worker.name, "did", `trusted ${batch.repo}`);
  return isAnswered;
}

// Reads, types into, labels and shows a worker's pane.

import { leaveLimitMenu as leaveMenu } from "../../agents/limit_menu.ts";
import { promptsSince as readPrompts, type TranscriptMark } from "../../agents/receipt.ts";
import { answerTrustDialog } from "../../agents/trust_dialog.ts";
import type { Env } from "../../base/env.ts";
import { tempDirectory } from "../../base/home.ts";
import { submitText } from "../../system/tmux_input.ts";
import { readScreen } from "../../system/tmux_panes.ts";
import { setUserOptions, showSession } from "../../system/tmux_sessions.ts";
import type { Host } from "../host.ts";
import { findPane, type LocalWorker, requirePane } from "./local_worker.ts";
import { findConversation } from "./observe.ts";

export async function attach(worker: LocalWorker, env: Env): Promise<number> {
  return showSession({ ...worker.server, env }, (await requirePane(worker)).sessionId);
}

export async function setLabels(worker: LocalWorker, labels: Record<string, string>, version: string): Promise<void> {
  const pane = await findPane(worker);
  if (pane?.tags.session !== worker.uid || pane.tags.mirror === version) return;
  await setUserOptions(worker.server, pane.sessionId, { ...labels, boss_mirror: version });
}

export async function readComposer(worker: LocalWorker): ReturnType<Host["readComposer"]> {
  return worker.agent!.readComposer(await readScreen(worker.server, (await requirePane(worker)).id));
}

export async function leaveLimitMenu(worker: LocalWorker): ReturnType<Host["leaveLimitMenu"]> {
  return leaveMenu(worker.agent!, worker.server, (await requirePane(worker)).id);
}

export async function acceptTrustDialog(worker: LocalWorker): Promise<boolean> {
  return answerTrustDialog(worker.agent!, worker.server, (await requirePane(worker)).id);
}

export async function type(worker: LocalWorker, text: string, id: string): ReturnType<Host["type"]> {
  return submitText(worker.server, (await requirePane(worker)).id, text, { scratch: tempDirectory(worker.home), id });
}

export async function promptsSince(worker: LocalWorker, mark: TranscriptMark): ReturnType<Host["promptsSince"]> {
  return readPrompts(worker.agent!, mark, await findConversation(worker));
}

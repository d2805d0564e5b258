// Reports to the user.

import { isEqual } from "../base/json.ts";
import { redact } from "../base/secrets.ts";
import { clip, quote, squash, stripControls } from "../base/text.ts";
import { post } from "../messages/outbox.ts";
import type { Address } from "../store/address.ts";
import type { Batch } from "../store/batch.ts";
import type { Store } from "../store/store.ts";
import type { Worker } from "../store/worker.ts";

const MAX_DIGEST_LENGTH = 12_000;
const MAX_QUOTE_LENGTH = 1200;

interface ReportOptions {
  /** It asks nothing of the user, so `--quiet-reports` leaves it out. */
  isRoutine?: boolean;
}

/** Tells the user: in the history always, and at the batch's `--notify` if it has one. */
export function report(
  store: Store,
  { batch, worker }: { batch: Batch; worker?: Worker },
  words: string,
  options: ReportOptions = {},
): void {
  announce(store, [batch], words, { ...options, worker });
}

/** Like {@link report}, for news that concerns several batches. Each destination hears it once. */
export function announce(
  store: Store,
  batches: Pick<Batch, "env" | "notify" | "isQuiet">[],
  words: string,
  { isRoutine, worker }: ReportOptions & { worker?: Worker } = {},
): void {
  const news = batches.reduce((text, { env }) => redact(text, env), stripControls(words));
  store.log(worker?.name, "report", news);
  const addresses = batches.flatMap(({ notify, isQuiet }) => notify && !(isQuiet && isRoutine) ? notify : []);
  for (const address of new Map(addresses.map((address) => [address.key, address])).values()) {
    send(store, address, `[boss] ${news}`, worker);
  }
}

/** Each message costs an agent a turn, so reports that it has yet to take go as one. */
function send(store: Store, address: Address, text: string, worker: Worker | undefined): void {
  const last = store.messages.pendingFor(address.key).at(-1);
  const joinsLast = !address.key.startsWith("file::") && last?.kind === "report" && last.attempt === undefined &&
    isEqual(last.address, address) && last.text.length + text.length < MAX_DIGEST_LENGTH;
  if (joinsLast) store.messages.update(last.id, { text: `${last.text}\n\n${text}` });
  else post(store, { address, kind: "report", text, workerId: worker?.id });
}

/** Reports a worker's status as it now stands, with its pull request and, unless it is done, its last words. */
export function reportStatus(store: Store, worker: Worker): void {
  const { name, status, reason, lastWords } = worker;
  const lines = [
    `${name} is ${status}: ${squash(reason, MAX_QUOTE_LENGTH)}`,
    store.prCaches.get(worker.id)?.pr?.url,
    status !== "done-ish" && lastWords && `Its last words:\n${quote(clip(lastWords, MAX_QUOTE_LENGTH))}`,
  ];
  const isRoutine = status !== "waiting-human";
  report(store, { batch: store.batchOf(worker), worker }, lines.filter(Boolean).join("\n"), { isRoutine });
}

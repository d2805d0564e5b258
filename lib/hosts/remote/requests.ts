// What a `boss` inside a remote worker asks of the boss that runs it. It waits in files, and so outlives a lost link.

import { poll } from "../../base/async.ts";
import { listDirectory, readText, remove, writeAtomically } from "../../base/files.ts";
import { parseJson } from "../../base/json.ts";
import { join } from "../../base/paths.ts";

/** `body` is whatever was written, which may be anything. */
export interface WorkerRequest {
  id: string;
  body: unknown;
}

const ID = /^\d+-[\da-f]+$/;
const MAX_AT_ONCE = 20;

/** Leaves a request in a worker's directory, and returns the answer if one comes in time. */
export async function ask(
  files: string,
  body: unknown,
  options: { timeoutMs: number; stays: boolean },
): Promise<unknown> {
  const id = `${Date.now()}-${crypto.randomUUID().slice(0, 8)}`;
  const [request, answer] = [join(files, "requests", id), join(files, "answers", id)];
  writeAtomically(request, JSON.stringify(body));
  const found = await poll(() => parseJson(readText(answer)), { timeoutMs: options.timeoutMs });
  remove(answer);
  if (!options.stays) remove(request);
  return found;
}

/** The requests that have no answer yet, oldest first. */
export function readRequests(files: string): WorkerRequest[] {
  const ids = listDirectory(join(files, "requests")).filter((name) => ID.test(name)).sort().slice(0, MAX_AT_ONCE);
  return ids.map((id) => ({ id, body: parseJson(readText(join(files, "requests", id))) }));
}

export function answerRequest(files: string, id: string, answer: unknown): void {
  if (!ID.test(id)) return;
  writeAtomically(join(files, "answers", id), JSON.stringify(answer));
  remove(join(files, "requests", id));
}

// The list of destinations, and how a session key chooses one.

import { UsageError } from "../base/errors.ts";
import { squash } from "../base/text.ts";
import type { Bound, Caller, Destination } from "./destination.ts";
import { avibeSessionDestination, chatDestination } from "./destinations/chat.ts";
import { commandDestination } from "./destinations/command.ts";
import { fileDestination } from "./destinations/file.ts";
import { paneDestination } from "./destinations/pane.ts";
import { workerDestination } from "./destinations/worker.ts";

const DESTINATIONS: readonly Destination[] = [
  workerDestination,
  paneDestination,
  chatDestination,
  avibeSessionDestination,
  fileDestination,
  commandDestination,
];

/** The form of every session key. */
export const KEY_FORMS: readonly string[] = DESTINATIONS.map(({ form }) => form);

/** The destination that a session key names. */
export function destinationOf(key: string): Destination {
  const destination = DESTINATIONS.find(({ pattern }) => pattern.test(key));
  if (destination) return destination;
  throw new UsageError(`"${squash(key, 100)}" is not a session key`, `A key is one of: ${KEY_FORMS.join(", ")}`);
}

/** Turns a session key into an address, or refuses it. */
export async function bindKey(key: string, caller: Caller): Promise<Bound> {
  return await destinationOf(key).bind(key, caller);
}

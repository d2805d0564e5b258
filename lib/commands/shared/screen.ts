// Prints a worker's screen, for `boss peek`.

import { hostedContextOf } from "../../sessions/hosted.ts";
import { print } from "../../terminal/output.ts";
import { peek } from "../../workers/control/peek.ts";
import { findWorker } from "../../workers/find.ts";
import { openContext } from "./context.ts";

export const DEFAULT_LINES = 50;

export async function printScreen(name: string, lines = DEFAULT_LINES): Promise<void> {
  using context = openContext({ onlyLooks: true });
  print(await peek(hostedContextOf(context.store, await findWorker(context.store, name)), lines));
}

// Pastes text and presses keys in a pane.

import { remove, writeAtomically } from "../base/files.ts";
import { join } from "../base/paths.ts";
import { stripControls } from "../base/text.ts";
import { escapeFormat, type Tmux, tmux } from "./tmux.ts";

const KEYS = { Enter: "\r", Down: "\x1b[B", Escape: "\x1b" } as const;

export type Key = keyof typeof KEYS;

/**
 * Pastes a text and presses Enter, in one call to tmux, so that a crash leaves both done or neither. That call also
 * leaves `id` in the pane's `typed` tag, by which a later boss can tell which it was.
 * The text goes by way of a file in `scratch`: an argument has a size limit and shows in `ps`.
 */
export async function submitText(
  server: Tmux,
  pane: string,
  text: string,
  { scratch, id }: { scratch: string; id: string },
): Promise<void> {
  const buffer = `boss-${crypto.randomUUID()}`;
  const file = join(scratch, buffer);
  const paste = await pasteCommand(server, pane, buffer);
  // Copy mode drops the brackets of `paste-buffer -p`, so they are ours; with no controls the text cannot close them.
  writeAtomically(file, `\x1b[200~${stripControls(text)}\x1b[201~`);
  try {
    const enter = ["set-buffer", "-b", buffer, KEYS.Enter];
    await tmux(server, ["load-buffer", "-b", buffer, escapeFormat(file)], paste, enter, paste, [
      "set-option",
      "-p",
      "-t",
      pane,
      "@boss_typed",
      id,
    ]);
  } finally {
    remove(file);
  }
}

/** Presses a key. It is pasted, since `send-keys` goes to copy mode and to every synchronised pane. */
export async function pressKey(server: Tmux, pane: string, key: Key): Promise<void> {
  const buffer = `boss-${crypto.randomUUID()}`;
  await tmux(server, ["set-buffer", "-b", buffer, KEYS[key]], await pasteCommand(server, pane, buffer));
}

async function pasteCommand(server: Tmux, pane: string, buffer: string): Promise<string[]> {
  // From 3.7 on, tmux pastes an escape character as `^[` unless given -S, which older versions refuse.
  const raw = /^paste-buffer .*\[-\w*S/m.test(await tmux(server, ["list-commands"])) ? ["-S"] : [];
  return ["paste-buffer", "-d", "-r", ...raw, "-b", buffer, "-t", pane];
}

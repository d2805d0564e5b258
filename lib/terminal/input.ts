// Reads answers and input from the user.

import { printable, writeRaw } from "./output.ts";

/** Whether there is a person to ask. */
export function canAsk(): boolean {
  return Deno.stdin.isTerminal() && Deno.stderr.isTerminal();
}

/** Asks a question, and returns the line that is typed. */
export async function askLine(question: string): Promise<string> {
  writeRaw(Deno.stderr, `${printable(question)} `);
  const buffer = new Uint8Array(1024);
  return new TextDecoder().decode(buffer.subarray(0, await Deno.stdin.read(buffer) ?? 0)).trim();
}

export async function confirm(question: string): Promise<boolean> {
  return /^y(es)?$/i.test(await askLine(`${question} [y/N]`));
}

/** Reads a stream to its end, or until it has given more than `limit` bytes. */
export async function readUpTo(stream: ReadableStream<Uint8Array<ArrayBuffer>>, limit: number): Promise<Uint8Array> {
  const chunks = [];
  let size = 0;
  for await (const chunk of stream) {
    chunks.push(chunk);
    if ((size += chunk.length) > limit) break;
  }
  return new Blob(chunks).bytes();
}

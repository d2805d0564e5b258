// Reads key presses.

const NAMED = {
  "\x1b[A": "up",
  "\x1b[B": "down",
  "\x1b[5~": "page-up",
  "\x1b[6~": "page-down",
  "\x1b[H": "home",
  "\x1b[1~": "home",
  "\x1b[F": "end",
  "\x1b[4~": "end",
  "\x1b": "escape",
  "\r": "enter",
  "\n": "enter",
  " ": "space",
  "\x03": "ctrl-c",
  "\x04": "ctrl-d",
} as Readonly<Record<string, string>>;

// deno-lint-ignore no-control-regex
const KEY = /\x1b\[[0-?]*[ -/]*[@-~]|\x1bO.|./gsu;

/** The keys in what a terminal sent: `up`, `enter` and the like by name, and any other as it came. */
export function decodeKeys(text: string): string[] {
  // A terminal in application mode sends ESC O where it would send ESC [.
  return Array.from(text.matchAll(KEY), ([key]) => NAMED[key.replace("\x1bO", "\x1b[")] ?? key);
}

/** Each key pressed. Nothing is read while the caller handles one, so it may lend the terminal to another program. */
export async function* readKeys(): AsyncGenerator<string> {
  const [buffer, decoder] = [new Uint8Array(4096), new TextDecoder()];
  for (let count; (count = await Deno.stdin.read(buffer));) {
    yield* decodeKeys(decoder.decode(buffer.subarray(0, count), { stream: true }));
  }
}

// deno-lint-ignore-file no-control-regex
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";
const KEYS = { "\r": "enter", "\x1b": "escape", "\x7f": "backspace", "\x03": "ctrl-c", "\x15": "ctrl-u" };

/** An escape sequence, a control character, or a run of text. */
const TOKEN = /^(?:\x1b\[[0-?]*[@-~]|[\x00-\x1f\x7f]|[^\x00-\x1f\x7f]+)/;
const HALF_A_SEQUENCE = /^\x1b\[[0-?]*$/;

/** What the terminal sends: `{key}` for a key that has a name, and `{text}` for what is typed or pasted. */
export async function* readKeys() {
  const decoder = new TextDecoder();
  const buffer = new Uint8Array(16_384);
  let pending = "";
  for (let count; (count = await Deno.stdin.read(buffer));) {
    pending += decoder.decode(buffer.subarray(0, count), { stream: true });
    while (pending && !HALF_A_SEQUENCE.test(pending)) {
      if (pending.startsWith(PASTE_START)) {
        const end = pending.indexOf(PASTE_END);
        if (end < 0) break;
        yield { text: pending.slice(PASTE_START.length, end).replaceAll("\r", "\n") };
        pending = pending.slice(end + PASTE_END.length);
      } else {
        const [token] = pending.match(TOKEN);
        pending = pending.slice(token.length);
        if (Object.hasOwn(KEYS, token)) yield { key: KEYS[token] };
        else if (token >= " ") yield { text: token };
      }
    }
  }
}

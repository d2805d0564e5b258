// Decodes text files of unknown encoding.

const BEYOND_ASCII = /\P{ASCII}+/gu;

/** Reads text as editors and spreadsheets save it: UTF-8, UTF-16 or Windows-1252. Every line end becomes `\n`. */
export function decodeText(bytes: Uint8Array): string {
  // Files joined with `cat` keep a byte-order mark in the middle, and old Windows tools end a file with Ctrl-Z.
  // deno-lint-ignore no-control-regex
  return decode(bytes).replace(/\ufeff|\x1a$/g, "").replace(/\r\r?\n|\r/g, "\n");
}

function decode(bytes: Uint8Array): string {
  const encoding = markedEncoding(bytes) ?? unmarkedUtf16(bytes);
  if (encoding) return new TextDecoder(encoding).decode(bytes);
  const text = new TextDecoder().decode(bytes);
  if (!text.includes("\ufffd")) return text;
  // Run by run, so that one letter added by an older editor does not garble all the other accents.
  const legacy = new TextDecoder("windows-1252").decode(bytes).matchAll(BEYOND_ASCII);
  return text.replace(BEYOND_ASCII, (run) => {
    const [other] = legacy.next().value!;
    return run.includes("\ufffd") ? other : run;
  });
}

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  return first === 0xef && second === 0xbb && third === 0xbf ? "utf-8" : undefined;
}

/** In UTF-16, every other byte of Latin text is zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = (parity: number): number => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) <= sample.length / 4) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { decodeText } from "../../lib/base/decode.ts";

Deno.test("UTF-8 and UTF-16 are read with or without a byte-order mark", () => {
  const text = "human\tcafé 🧬\n";
  for (const saved of [text, `\ufeff${text}`]) {
    const forms = [Buffer.from(saved), Buffer.from(saved, "utf16le"), Buffer.from(saved, "utf16le").swap16()];
    assert.deepEqual(forms.map(decodeText), [text, text, text]);
  }
});

Deno.test("what is not UTF-8 is Windows-1252, even among UTF-8", () => {
  assert.equal(decodeText(Uint8Array.of(0x93, 0xe9, 0x80, 0x94)), "“é€”");
  assert.equal(
    decodeText(Buffer.concat([Buffer.from("é\r\n\n"), Buffer.from("è ", "latin1"), Buffer.from("à")])),
    "é\n\nè à",
  );
});

Deno.test("line ends become one, and the marks that tools leave are dropped", () => {
  assert.equal(decodeText(Buffer.from("a\r\nb\rc\r\r\n\ufeffd\n\x1a")), "a\nb\nc\nd\n");
  assert.equal(decodeText(new Uint8Array()), "");
});

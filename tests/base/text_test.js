import assert from "node:assert/strict";
import {
  clip,
  digest,
  formatDuration,
  lastLines,
  quote,
  shellQuote,
  squash,
  stripControls,
} from "../../lib/base/text.ts";
import { forAll, hostileText } from "../support/property.js";

Deno.test("stripControls removes escape sequences and keeps tabs and line ends", () => {
  assert.equal(stripControls("a\x1b[201~b\x1b]0;title\x07c\r\n\td\x00\x9b\u202e"), "abc\n\td");
});

Deno.test("squash makes one bounded line", () => {
  assert.equal(squash(" one\n\ttwo   three ", 9), "one two …");
});

Deno.test("clip never splits a character", () => {
  assert.equal(clip("🧬🧬🧬🧬", 3), "🧬🧬…");
  assert.equal(clip("🧬🧬🧬", 3), "🧬🧬🧬");
});

Deno.test("quote marks every line, whichever way it ended", () => {
  assert.equal(quote("a\rb\u2028c\n\nd\n"), "> a\n> b\n> c\n>\n> d");
});

Deno.test("shellQuote leaves plain words alone", () => {
  assert.equal(shellQuote("feat/review-sdha"), "feat/review-sdha");
  assert.equal(shellQuote("beta'COP"), `'beta'\\''COP'`);
  assert.equal(shellQuote(""), "''");
});

Deno.test("formatDuration takes the largest whole unit", () => {
  assert.deepEqual([59_999, 60_000, 7_200_000, 172_800_000].map(formatDuration), ["59s", "1m", "2h", "2d"]);
});

Deno.test("lastLines does not count blank lines at the end", () => {
  assert.deepEqual([0, 2, 9].map((count) => lastLines("a\nb\nc\n\n", count)), ["", "b\nc", "a\nb\nc"]);
});

Deno.test("digest tells texts apart that differ by little", () => {
  assert.equal(new Set(Array.from({ length: 10_000 }, (_, at) => digest(`gene ${at}`))).size, 10_000);
});

Deno.test("no hostile text keeps a control character, or gets out of a quotation", () => {
  forAll([hostileText], (text) => {
    assert.doesNotMatch(squash(text), /[\p{Cc}\u2028\u202e]/u);
    for (const line of quote(text).split(/[\n\r\u2028]/)) assert.match(line, /^>/);
  });
});

import assert from "node:assert/strict";
import { InvalidArgumentError } from "../../lib/cli/command.ts";
import { positiveNumber, repeatable, seconds, wholeNumber } from "../../lib/cli/values.ts";

Deno.test("a number is plain decimal digits", () => {
  assert.deepEqual([wholeNumber("0"), positiveNumber("012"), seconds("1.5"), seconds(".5")], [0, 12, 1.5, 0.5]);
  for (const parse of [wholeNumber, positiveNumber, seconds]) {
    for (const value of ["", " 1", "-1", "1e3", "0x10", "5s", ".", "Infinity", "9".repeat(20)]) {
      assert.throws(() => parse(value), InvalidArgumentError, `${parse.name} ${value}`);
    }
  }
  assert.throws(() => wholeNumber("1.5"), /whole number/);
  assert.throws(() => positiveNumber("0"), /1 or more/);
});

Deno.test("a repeated flag gathers its values, and leaves its default alone", () => {
  const gather = repeatable(wholeNumber);
  assert.deepEqual([gather("1"), gather("2", Object.freeze([1]))], [[1], [1, 2]]);
});

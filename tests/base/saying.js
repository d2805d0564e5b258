import assert from "node:assert/strict";
import { UsageError } from "../../lib/base/errors.ts";

/** Checks that an error is one for the user, and what it says with its hint. */
export function saying(pattern) {
  return (error) => {
    assert.ok(error instanceof UsageError, error.stack);
    assert.match(`${error.message}\n${error.hint ?? ""}`, pattern);
    return true;
  };
}

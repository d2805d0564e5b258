// The error for a mistake in a configuration file.

import { UsageError } from "../base/errors.ts";
import { squash } from "../base/text.ts";

/** A mistake in a configuration file. `problem` continues a sentence that starts with the key. */
export function mistake(file: string, key: string, problem: string, hint?: string): UsageError {
  return new UsageError(`${file}: ${squash(key, 100)} ${squash(problem, 300)}`, hint);
}

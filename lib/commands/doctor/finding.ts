// The result of one check.

import { BossError, messageOf } from "../../base/errors.ts";

/** What a check found. Anything but `ok` comes with its fix. */
export type Verdict =
  | { result: "ok"; detail: string; cure?: undefined }
  | { result: "warn" | "fail"; detail: string; cure: string };

/** A line of `boss doctor`. */
export type Finding = { check: string } & Verdict;

export const ok = (detail: string): Verdict => ({ result: "ok", detail });
export const warn = (detail: string, cure: string): Verdict => ({ result: "warn", detail, cure });
export const fail = (detail: string, cure: string): Verdict => ({ result: "fail", detail, cure });

/** Runs a check. One that throws has failed, and `usualCure` stands in where the error has none of its own. */
export async function check(
  name: string,
  defaultFix: string,
  look: () => Verdict | Promise<Verdict>,
): Promise<Finding> {
  try {
    return { check: name, ...await look() };
  } catch (error) {
    return { check: name, ...fail(messageOf(error), error instanceof BossError && error.hint || defaultFix) };
  }
}

/** For a check of something that boss can do without. */
export function optional(finding: Finding): Finding {
  return finding.result === "fail" ? { ...finding, result: "warn" } : finding;
}

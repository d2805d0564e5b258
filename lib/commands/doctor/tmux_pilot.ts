// Checks what someone who comes from tp brings along: its profiles, and its skill.

import type { Env } from "../../base/env.ts";
import { findClashes } from "../skill/install.ts";
import { type Finding, warn } from "./finding.ts";

/** Finds nothing for someone who has never used tp. */
export function checkTmuxPilot(
  tp: { source: string; ignored: string[] } | undefined,
  root: string | undefined,
  env: Env,
): Finding[] {
  const { source, ignored = [] } = tp ?? {};
  const keys = warn(
    `boss ignores ${ignored.join(", ")} in ${source}`,
    "Leave them for tp. `boss config` shows what boss uses",
  );
  return [
    ...ignored.length > 0 ? [{ check: "tp", ...keys }] : [],
    ...findClashes(root, env).map(({ problem, cure }) => ({ check: "skill", ...warn(problem, cure) })),
  ];
}

// Writes boss's skills without overwriting anyone's edits.

import { KNOWN_AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { readText, writeAtomically } from "../../base/files.ts";
import { dirname, join } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";
import boss from "./boss.md" with { type: "text" };
import bossWatch from "./boss_watch.md" with { type: "text" };

const SKILLS = { "boss": boss, "boss-watch": bossWatch };

/** Where each agent looks for the skills of a checkout. */
export function projectDirectories(root: string): string[] {
  return KNOWN_AGENTS.map(({ skillDirectories }) => join(root, skillDirectories[0]!));
}

/** Where each agent looks for the user's own skills. */
export function userDirectories(env: Env): string[] {
  return KNOWN_AGENTS.map((agent) => agent.userSkillDirectory(env));
}

/** Writes each skill into each directory, or nothing at all if that would lose someone's edits. */
export function installSkills(directories: string[], { force = false }): { path: string; isChanged: boolean }[] {
  const files = directories.flatMap((directory) =>
    Object.entries(SKILLS).map(([name, text]) => {
      const path = join(directory, name, "SKILL.md");
      return { path, text: sealed(text), old: readText(path) };
    })
  );
  const edited = files.find(({ old }) => old !== undefined && !isIntact(old));
  if (edited && !force) {
    throw new BossError(`Cannot replace ${edited.path}: it is not as boss wrote it`, {
      hint: "Move it away, or give --force",
    });
  }
  return files.map(({ path, text, old }) => {
    if (old !== text) {
      Deno.mkdirSync(dirname(path), { recursive: true });
      writeAtomically(path, text, 0o644);
    }
    return { path, isChanged: old !== text };
  });
}

/** The seal tells an older boss's skill from one that a person has changed. */
function sealed(text: string): string {
  return `${text}\n<!-- boss skill install: ${digest(text)} -->\n`;
}

function isIntact(file: string): boolean {
  return file === sealed(file.slice(0, file.lastIndexOf("\n<!--")));
}

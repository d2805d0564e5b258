// Writes boss's skills without overwriting anyone's edits, or leaving an agent two of one name.

import { KNOWN_AGENTS } from "../../agents/registry.ts";
import type { Env } from "../../base/env.ts";
import { BossError } from "../../base/errors.ts";
import { readText, writeAtomically } from "../../base/files.ts";
import { dirname, join } from "../../base/paths.ts";
import boss from "./boss.md" with { type: "text" };
import bossWatch from "./boss_watch.md" with { type: "text" };
import { findInstalled, isIntact, renamingCure, sealed, skillDirectoriesOf } from "./installed.ts";

const SKILLS = { "boss": boss, "boss-watch": bossWatch };

export interface InstallOptions {
  /** The top of the current checkout, if there is one. */
  root?: string;
  /** Whether to write into the home directory, and not the checkout. */
  user?: boolean;
  force?: boolean;
}

/** Writes each skill for each agent, or nothing at all if that would lose or hide someone's own. */
export function installSkills({ root, user, force }: InstallOptions, env: Env): { path: string; isChanged: boolean }[] {
  const files = new Map<string, string>();
  for (const agent of KNOWN_AGENTS) {
    const own = user
      ? agent.userSkillDirectories(env)
      : agent.skillDirectories.map((directory) => join(root!, directory));
    for (const [name, text] of Object.entries(SKILLS)) {
      const seen = findInstalled(name, agent.ignoresTwinSkills ? skillDirectoriesOf(agent, root, env) : own);
      const other = seen.find(({ isBosses }) => !isBosses);
      const there = findInstalled(name, own);
      if (other && !force) {
        const effect = agent.ignoresTwinSkills ? `, and with two of one name ${agent.processName} loads neither` : "";
        const isReplaceable = there.some(({ realPath }) => realPath === other.realPath);
        const replace = isReplaceable ? "give --force" : `run \`boss skill install ${user ? "" : "--user "}--force\``;
        throw new BossError(`Cannot install the skill ${name}: ${other.path} is another of that name${effect}`, {
          hint: `To replace it with boss's, ${replace}\n${renamingCure(other)}`,
        });
      }
      // Writing where the skill already is, through any link, leaves one of its name.
      const paths = there.length > 0 ? there.map(({ realPath }) => realPath) : [join(own[0]!, name, "SKILL.md")];
      for (const path of paths) files.set(path, sealed(text));
    }
  }
  const edited = files.keys().find((path) => !isIntact(readText(path) ?? sealed("")));
  if (edited && !force) {
    throw new BossError(`Cannot replace ${edited}: it is not as boss wrote it`, {
      hint: "Move it away, or give --force",
    });
  }
  return Array.from(files, ([path, text]) => {
    const isChanged = readText(path) !== text;
    if (isChanged) {
      Deno.mkdirSync(dirname(path), { recursive: true });
      writeAtomically(path, text, 0o644);
    }
    return { path, isChanged };
  });
}

/** What keeps an agent that runs in `root` from loading boss's skills, each with its cure. */
export function findClashes(root: string | undefined, env: Env): { problem: string; cure: string }[] {
  return KNOWN_AGENTS.filter(({ ignoresTwinSkills }) => ignoresTwinSkills).flatMap((agent) =>
    Object.keys(SKILLS).flatMap((name) => {
      const seen = findInstalled(name, skillDirectoriesOf(agent, root, env));
      const other = seen.find(({ isBosses }) => !isBosses);
      if (seen.length > 1) {
        const problem = `${
          seen.map(({ path }) => path).join(" and ")
        } are both named ${name}, so ${agent.processName} loads neither`;
        return {
          problem,
          cure: other ? `Remove ${other.path}. ${renamingCure(other)}` : "Remove the directory of one of them",
        };
      }
      if (!other) return [];
      const flag = root !== undefined && other.path.startsWith(`${root}/`) ? "" : "--user ";
      const cure = `To replace it with boss's, run \`boss skill install ${flag}--force\`. ${renamingCure(other)}`;
      return {
        problem:
          `${other.path} is named ${name} but is not boss's, and with both ${agent.processName} would load neither`,
        cure,
      };
    })
  );
}

// Finds the skills on this machine that have the names of boss's own.

import type { Agent } from "../../agents/agent.ts";
import type { Env } from "../../base/env.ts";
import { listDirectory, readText } from "../../base/files.ts";
import { basename, dirname, join } from "../../base/paths.ts";
import { digest } from "../../base/text.ts";

const SEAL = "\n<!-- boss skill install: ";

export interface InstalledSkill {
  path: string;
  /** Where its links lead. Two paths to one file are one skill. */
  realPath: string;
  /** Boss wrote it, though someone may have edited it since. */
  isBosses: boolean;
}

/** Every directory in which an agent looks for skills, when it runs in a checkout or outside any. */
export function skillDirectoriesOf(agent: Agent, root: string | undefined, env: Env): string[] {
  const own = root === undefined ? [] : agent.skillDirectories.map((directory) => join(root, directory));
  return [...own, ...agent.userSkillDirectories(env)];
}

/** The different skills of one name. An agent goes by the name in the file, whatever its directory is called. */
export function findInstalled(name: string, directories: string[]): InstalledSkill[] {
  const found = new Map<string, InstalledSkill>();
  for (
    const path of directories.flatMap((parent) => listDirectory(parent).map((entry) => join(parent, entry, "SKILL.md")))
  ) {
    const text = readText(path);
    const declared = text && /^name:\s*["']?([^"'\s]+)/m.exec(text.split(/^---\s*$/m)[1] ?? "")?.[1];
    if (text === undefined || (declared || basename(dirname(path))) !== name) continue;
    const realPath = Deno.realPathSync(path);
    found.getOrInsert(realPath, { path, realPath, isBosses: text.includes(SEAL) });
  }
  return [...found.values()];
}

/** How to keep someone else's skill, such as tp's, beside boss's. */
export function renamingCure({ path, realPath }: InstalledSkill): string {
  const [own, link] = [dirname(realPath), dirname(path)];
  const relink = own === link ? "" : `, then point the link ${link} at it`;
  return `To keep it, set \`name: tp\` in ${realPath} and rename its directory to tp${relink}`;
}

/** The seal tells an older boss's skill from one that a person has changed. */
export function sealed(text: string): string {
  return `${text}${SEAL}${digest(text)} -->\n`;
}

export function isIntact(file: string): boolean {
  return file === sealed(file.slice(0, file.lastIndexOf(SEAL)));
}

// `boss doctor`: checks a machine.

import { squash } from "../base/text.ts";
import { type Command, defineCommand } from "../cli/command.ts";
import { catchInterrupts } from "../cli/interrupt.ts";
import { repeatable } from "../cli/values.ts";
import { isFancy, print, printable, printJson, writeRaw } from "../terminal/output.ts";
import { showProgress } from "../terminal/progress.ts";
import { styled } from "../terminal/style.ts";
import { examine } from "./doctor/examine.ts";
import type { Finding } from "./doctor/finding.ts";
import { failQuietly } from "./shared/context.ts";

const STYLES = { ok: "green", warn: "yellow", fail: "red" } as const;

export function command(): Command {
  return defineCommand("doctor", {
    summary: "Check all that boss needs, and give the fix for whatever is wrong",
    details: "It exits 1 if anything fails. A warning is for what boss can do without.",
    examples: ["boss doctor", "boss doctor --live", "boss doctor --profile claude --repo ~/repos/ai-gene-review"],
  })
    .option("--repo <path>", "the repository (default: the current one)")
    .option("--profile <name>", "the profile that must work (default: the one in force)")
    .option("--host <name>", "the host that must work, in place of those in force; repeatable", repeatable(String))
    .option("--live", "start each agent for a tiny turn and a follow-up, and check that boss can read it")
    .option("--json", "print JSON")
    .action(async (flags: { repo?: string; profile?: string; host?: string[]; live?: boolean; json?: boolean }) => {
      using interrupts = flags.live || flags.host ? catchInterrupts() : undefined;
      using progress = showProgress(() =>
        flags.live ? "Trying each agent" : flags.host && `Checking ${flags.host.join(" and ")}`
      );
      const findings = await examine(Deno.env.toObject(), { ...flags, signal: interrupts?.signal });
      progress.clear();
      interrupts?.signal.throwIfAborted();
      if (flags.json) printJson(findings.map((finding) => ({ ...finding, cure: finding.cure ?? null })));
      else printFindings(findings);
      if (findings.some(({ result }) => result === "fail")) failQuietly();
    });
}

function printFindings(findings: Finding[]): void {
  const width = Math.max(...findings.map(({ check }) => check.length));
  for (const { check, result, detail, cure } of findings) {
    const mark = styled(result.padEnd(4), isFancy(Deno.stdout) ? STYLES[result] : undefined);
    writeRaw(Deno.stdout, `${mark}  ${printable(`${check.padEnd(width)}  ${squash(detail)}`)}\n`);
    if (cure) print(`${" ".repeat(width + 8)}${squash(cure)}`);
  }
}

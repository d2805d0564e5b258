import { writeAtomically } from "../../lib/base/files.ts";

/**
 * Copies a program into place, by way of `cp`. Tests run in threads of one process, so a file that it had opened for
 * writing could live on in another test's half-started child, and Linux refuses to run such a file: "Text file busy".
 */
export function copyProgram(source, path) {
  const { success } = new Deno.Command("/bin/cp", { args: [source, `${path}.copy`] }).outputSync();
  if (!success) throw new Error(`Cannot copy ${source} to ${path}`);
  // A link that is there is replaced, and never written through.
  Deno.renameSync(`${path}.copy`, path);
  return path;
}

/** Writes a script that can be run at once, and gives its path. */
export function writeProgram(path, script) {
  writeAtomically(`${path}.draft`, script, 0o700);
  copyProgram(`${path}.draft`, path);
  Deno.removeSync(`${path}.draft`);
  return path;
}

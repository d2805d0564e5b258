import { readText, remove, writeAtomically } from "../../lib/base/files.ts";
import { join } from "../../lib/base/paths.ts";
import { writeProgram } from "./write_program.js";

/** Puts a stand-in for `vibe hook send` in a directory. From version 3 it takes `--message-file`, and before `--prompt-file`. */
export function installVibe(directory, { version = 3 } = {}) {
  const script = `#!/bin/sh
refuse() { echo "{\\"ok\\": false, \\"code\\": \\"$2\\", \\"error\\": \\"$3\\"}" >&2; exit "$1"; }
[ "$1 $2" = "hook send" ] || refuse 2 invalid_arguments "unknown command"
shift 2
while [ $# -gt 0 ]; do
  case $1 in
    --session-key) key=$2 ;;
    ${version >= 3 ? "--session-id) key=id:$2 ;;" : ""}
    --post-to) to=$2 ;;
    ${version >= 3 ? "--message-file" : "--prompt-file"}) file=$2 ;;
    *) refuse 2 invalid_arguments "unrecognized arguments: $1" ;;
  esac
  shift 2
done
[ -e "$0.down" ] && refuse 1 task_command_failed "database is locked"
[ "$key" = id:sesgone ] && refuse 1 invalid_session_id "no such session"
{ printf '%s\\0%s\\0' "$key" "$to"; cat "$file"; printf '\\0\\001'; } >>"$0.sent"
`;
  const path = writeProgram(join(directory, "vibe"), script);
  return {
    /** What it has queued, as `{key, postTo, text}`. */
    sent: () =>
      (readText(`${path}.sent`) ?? "").split("\x01").slice(0, -1).map((entry) => {
        const [key, postTo, text] = entry.split("\0");
        return { key, postTo, text };
      }),
    setDown: (isDown) => isDown ? writeAtomically(`${path}.down`, "") : remove(`${path}.down`),
  };
}

// The batch script of a worker's job.

import type { Env } from "../../base/env.ts";
import { shellQuote } from "../../base/text.ts";

/** Marks all that boss starts in a job. It holds the job's directory on its node. */
export const JOB_VARIABLE = "BOSS_JOB_DIR";

/** How long a job stays with nothing running in it: before its first program, and after its last. */
const IDLE_SECONDS = { first: 300, last: 20 };

/**
 * The script only holds a tmux server, since one that a step had started would end with that step. It tells how it is
 * getting on by files beside its log, which spares asking Slurm:
 *
 * - `job-ID.up` holds its directory on the node, with the socket `tmux` in it.
 * - `job-ID.ending` says that it has been told to end.
 * - `job-ID.ended` says that all that ran in it is gone. Without cgroups, Slurm's own signals would miss that.
 *
 * Boss asks it to stay with `wanted` in that directory, which holds a number of seconds.
 */
export function jobScript(directory: string, { PATH = "/usr/bin:/bin", HOME = "/" }: Env): string {
  return `#!/bin/sh
export PATH=${shellQuote(PATH)}:/usr/bin:/bin HOME=${shellQuote(HOME)}
mark=${shellQuote(directory)}/job-$SLURM_JOB_ID
dir=$(mktemp -d) || exit
ask() { tmux -S "$dir/tmux" "$@" 2>/dev/null; }
members() { grep -lzxF "${JOB_VARIABLE}=$dir" /proc/[0-9]*/environ 2>/dev/null | cut -d/ -f3; }
finish() {
  trap '' HUP INT TERM
  true >"$mark.ending"
  for signal in TERM 0 0 0 0 0 KILL KILL KILL; do
    pids=$(members)
    [ "$pids" ] || break
    kill -$signal $pids 2>/dev/null
    sleep 0.2
  done
  kill $server 2>/dev/null
  rm -rf "$dir"
  [ "$(members)" ] || true >"$mark.ended"
  exit
} 2>/dev/null
trap finish HUP INT TERM

tmux -D -S "$dir/tmux" </dev/null & server=$!
until [ -S "$dir/tmux" ]; do
  kill -0 $server 2>/dev/null || { echo "A job needs tmux 3.2 or later on its node"; finish; }
  sleep 0.05
done
echo "$dir" >"$mark.new" && mv "$mark.new" "$mark.up" || finish

left=${IDLE_SECONDS.first}
while [ $left -gt 0 ] && kill -0 $server 2>/dev/null; do
  sleep 2 & wait $!
  left=$((left - 2))
  case $(ask list-panes -a -F '#{pane_dead}') in *0*) left=${IDLE_SECONDS.last} ;; esac
  if [ -s "$dir/wanted" ]; then read -r left <"$dir/wanted"; rm "$dir/wanted"; fi
done
finish
`;
}

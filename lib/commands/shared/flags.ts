// The flags that several commands share.

import { Option } from "../../cli/command.ts";
import { STATUSES } from "../../store/worker.ts";

export function statusOption(): Option {
  return new Option("--status <status>", "only the workers with this status").choices(STATUSES);
}

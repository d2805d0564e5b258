import type { Columns } from "./table.ts";

/** One line of boss's history. */
export interface LogEvent {
  id: number;
  at: number;
  /** The worker or the watch; unset for the queue and the supervisor. */
  name?: string;
  kind: "saw" | "decided" | "did" | "sent" | "report" | "error";
  text: string;
}

export const EVENT_COLUMNS: Columns<LogEvent> = {
  id: "plain",
  at: "plain",
  name: "plain",
  kind: "plain",
  text: "plain",
};

// The table of history.

import { type Fields, number, oneOf, optional, text } from "./codec.ts";
import type { Database } from "./database.ts";
import { Table } from "./table.ts";

/** One line of boss's history. */
export interface LogEvent {
  id: number;
  at: number;
  /** The worker or the watch; unset for the queue and the supervisor. */
  name?: string;
  kind: "saw" | "decided" | "did" | "sent" | "report" | "error";
  text: string;
}

const FIELDS: Fields<LogEvent> = {
  id: number,
  at: number,
  name: optional(text),
  kind: oneOf("saw", "decided", "did", "sent", "report", "error"),
  text,
};

export class Events extends Table<LogEvent> {
  constructor(database: Database) {
    super(database, "events", FIELDS);
  }

  /** The last `count` events up to an id, of one name or of all, oldest first. */
  latest(name: string | undefined, count: number, upTo = this.lastId()): LogEvent[] {
    return this.where(`${named(name)} AND id <= ? ORDER BY id DESC LIMIT ?`, name ?? null, upTo, count).reverse();
  }

  /** The events after an id, of one name or of all. */
  after(id: number, name?: string): LogEvent[] {
    return this.where(`${named(name)} AND id > ? ORDER BY id`, name ?? null, id);
  }

  lastReport(name: string, since: number): LogEvent | undefined {
    return this.where("name = ? AND kind = 'report' AND at >= ? ORDER BY id DESC LIMIT 1", name, since)[0];
  }

  /** Deletes those from before a time, and all but the last `count`. */
  prune(before: number, count: number): void {
    this.deleteWhere("at < ? OR id <= ?", before, this.lastId() - count);
  }
}

function named(name: string | undefined): string {
  return name === undefined ? "? IS NULL" : "name = ?";
}

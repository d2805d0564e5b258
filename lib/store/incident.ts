// The table of incidents: the faults that many workers share.

import { type Fields, number, optional, text } from "./codec.ts";
import type { Database } from "./database.ts";
import { Table } from "./table.ts";

export interface Incident {
  id: number;
  /** Equal for as long as it is the same fault. */
  key: string;
  /** Unset when it is not about one repository. */
  repo?: string;
  cause: string;
  /** What will end it, as a sentence. */
  until: string;
  startedAt: number;
  endedAt?: number;
}

const FIELDS: Fields<Incident> = {
  id: number,
  key: text,
  repo: optional(text),
  cause: text,
  until: text,
  startedAt: number,
  endedAt: optional(number),
};

export class Incidents extends Table<Incident> {
  constructor(database: Database) {
    super(database, "incidents", FIELDS);
  }

  open(): Incident[] {
    return this.where("ended_at IS NULL");
  }

  /** Those that were open at any moment since a time, in one repository or in any. Oldest first. */
  since(time: number, repo?: string): Incident[] {
    const isInScope = "(?2 IS NULL OR repo IS NULL OR repo = ?2)";
    return this.where(`coalesce(ended_at, ?1) >= ?1 AND ${isInScope} ORDER BY id`, time, repo ?? null);
  }
}

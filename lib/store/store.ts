// The store: all its tables in one object.

import { redact } from "../base/secrets.ts";
import { clip } from "../base/text.ts";
import { type Batch, Batches } from "./batch.ts";
import type { Database } from "./database.ts";
import { Events, type LogEvent } from "./event.ts";
import { FleetQueries } from "./fleet.ts";
import { formatOf } from "./format.ts";
import { Incidents } from "./incident.ts";
import { Messages } from "./message.ts";
import { Notes } from "./notes.ts";
import { PullRequestCaches } from "./pull_request_cache.ts";
import { Watches } from "./watch.ts";
import type { Worker } from "./worker.ts";
import { Workers } from "./workers.ts";

const MAX_EVENT_LENGTH = 4000;

/** Boss's whole memory: one SQLite file, and the directory around it. */
export class Store implements Disposable {
  readonly batches: Batches;
  readonly workers: Workers;
  readonly prCaches: PullRequestCaches;
  readonly watches: Watches;
  readonly messages: Messages;
  readonly events: Events;
  readonly incidents: Incidents;
  readonly fleet: FleetQueries;
  readonly notes: Notes;
  #checkedRevision?: number;

  constructor(readonly home: string, readonly database: Database) {
    this.batches = new Batches(database);
    this.workers = new Workers(database);
    this.prCaches = new PullRequestCaches(database);
    this.watches = new Watches(database);
    this.messages = new Messages(database);
    this.events = new Events(database);
    this.incidents = new Incidents(database);
    this.fleet = new FleetQueries(database);
    this.notes = new Notes(database);
  }

  transaction<T>(work: () => T): T {
    return this.database.transaction(work);
  }

  /** The batch of a worker, which a foreign key keeps in being. */
  batchOf({ batchId }: Pick<Worker, "batchId">): Batch {
    return this.batches.get(batchId)!;
  }

  /** Adds to the history that `boss log` shows. */
  log(name: string | undefined, kind: LogEvent["kind"], text: string): void {
    this.events.insert({ at: Date.now(), name, kind, text: clip(redact(text, {}), MAX_EVENT_LENGTH) });
  }

  /** The names, branches and paths of workers, and the paths of watches, that hold a text. */
  namesContaining(part: string): string[] {
    const sql = `SELECT name, branch, dir, repo FROM workers WHERE instr(name || branch || dir || repo, ?1)
      UNION ALL SELECT NULL, terms ->> 'cwd', address ->> 'key', NULL FROM watches
      WHERE instr((terms ->> 'cwd') || (address ->> 'key'), ?1)`;
    return this.database.lists(sql, part).flat().filter((name) => typeof name === "string");
  }

  /** A number that changes whenever another process has written. It throws if that was a newer boss's migration. */
  revision(): number {
    const revision = this.database.revision();
    if (revision !== this.#checkedRevision) formatOf(this.database);
    return this.#checkedRevision = revision;
  }

  /** A number that changes whenever this process has written. */
  writes(): number {
    return this.database.writes();
  }

  [Symbol.dispose](): void {
    this.database[Symbol.dispose]();
  }
}

import { redact } from "../base/env.ts";
import { join } from "../base/paths.ts";
import { clip } from "../base/text.ts";
import { type Batch, BATCH_COLUMNS } from "./batch.ts";
import type { Database } from "./database.ts";
import { EVENT_COLUMNS, type LogEvent } from "./event.ts";
import { formatOf } from "./format.ts";
import { type Message, MESSAGE_COLUMNS } from "./message.ts";
import { Notes } from "./notes.ts";
import { type PullRequestCache, SIGHTING_COLUMNS } from "./pull_request_cache.ts";
import { Table } from "./table.ts";
import { type Watch, WATCH_COLUMNS } from "./watch.ts";
import { type Worker, WORKER_COLUMNS } from "./worker.ts";

const MAX_EVENT_LENGTH = 4000;

/** Boss's whole memory: one SQLite file, and the folder around it. */
export class Store implements Disposable {
  readonly batches: Table<Batch>;
  readonly workers: Table<Worker>;
  readonly sightings: Table<PullRequestCache>;
  readonly watches: Table<Watch>;
  readonly messages: Table<Message>;
  readonly events: Table<LogEvent>;
  readonly notes: Notes;

  constructor(readonly home: string, readonly database: Database) {
    this.batches = new Table(database, "batches", BATCH_COLUMNS);
    this.workers = new Table(database, "workers", WORKER_COLUMNS);
    this.sightings = new Table(database, "sightings", SIGHTING_COLUMNS);
    this.watches = new Table(database, "watches", WATCH_COLUMNS);
    this.messages = new Table(database, "messages", MESSAGE_COLUMNS);
    this.events = new Table(database, "events", EVENT_COLUMNS);
    this.notes = new Notes(database);
  }

  transaction<T>(work: () => T): T {
    return this.database.transaction(work);
  }

  /** The batch of a worker, which a foreign key keeps in being. */
  batchOf({ batchId }: Worker): Batch {
    return this.batches.get(batchId)!;
  }

  /** Adds to the history that `boss log` shows. */
  log(name: string | undefined, kind: LogEvent["kind"], text: string): void {
    this.events.insert({ at: Date.now(), name, kind, text: clip(redact(text, {}), MAX_EVENT_LENGTH) });
  }

  /** A number that changes whenever another process has written. It throws if that was a newer boss's migration. */
  revision(): number {
    formatOf(this.database);
    return this.database.number("PRAGMA data_version");
  }

  /** The file of the lock with this name. */
  lockPath(name: string): string {
    return join(this.home, "locks", name);
  }

  [Symbol.dispose](): void {
    this.database[Symbol.dispose]();
  }
}

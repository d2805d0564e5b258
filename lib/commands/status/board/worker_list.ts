// The board's list of workers, and the cursor in it.

import type { Store } from "../../../store/store.ts";
import { NOT_CLEANED, type Status } from "../../../store/worker.ts";
import { BY_URGENCY, describeCounts, describeProgress } from "../../../workers/progress.ts";
import { describeTotal } from "../../../workers/view.ts";

/** Whose rows a board has: the workers with these ids, or else a repository's, or else all. */
export interface Scope {
  ids?: number[];
  repo?: string;
}

export interface ListedWorker {
  id: number;
  status: Status;
}

/** A board's workers in order, and the user's place among them. It holds so little of each that thousands are cheap. */
export class WorkerList {
  entries: ListedWorker[] = [];
  progress = "";
  /** Until the user moves, the cursor stays at the top. From then on it stays with its worker. */
  #chosenId: number | undefined;
  #cursor = 0;
  #top = 0;
  #revision: number | undefined;

  constructor(private readonly store: Store, private readonly scope: Scope) {}

  get cursor(): number {
    return this.#cursor;
  }

  /** Reads the store again, if anyone has written to it. */
  update(): void {
    const { store, scope: { ids, repo } } = this;
    const revision = store.revision();
    if (revision === this.#revision) return;
    this.#revision = revision;
    this.entries = store.workers.listFields(["id", "status"], { ids, repo, stages: NOT_CLEANED })
      .sort((a, b) => BY_URGENCY.indexOf(a.status) - BY_URGENCY.indexOf(b.status));
    const progress = ids ? describeProgress(this.entries) : describeCounts(store.workers.countByStatus(repo));
    const used = ids ? undefined : describeTotal(store.fleet.usageInProgress(repo));
    this.progress = progress && used ? `${progress}; ${used}` : progress;
    const moved = this.entries.findIndex(({ id }) => id === this.#chosenId);
    this.#cursor = this.#within(moved >= 0 ? moved : this.#cursor);
  }

  move(rows: number): void {
    this.#cursor = this.#within(this.#cursor + rows);
    this.#chosenId = this.entries[this.#cursor]?.id;
  }

  /** The entries that so many rows can show, scrolled no further than the cursor needs. */
  window(rows: number): ListedWorker[] {
    const top = Math.min(Math.max(this.#top, this.#cursor - rows + 1), this.#cursor, this.entries.length - rows);
    this.#top = Math.max(0, top);
    return this.entries.slice(this.#top, this.#top + rows);
  }

  #within(index: number): number {
    return Math.max(0, Math.min(index, this.entries.length - 1));
  }
}

// The state of the live board.

import { describeError } from "../../../base/errors.ts";
import { type Glance, glanceAt } from "../../../sessions/agent.ts";
import { contextOf } from "../../../sessions/context.ts";
import type { Store } from "../../../store/store.ts";
import type { Worker } from "../../../store/worker.ts";
import type { Size } from "../../../terminal/full_screen.ts";
import { peek } from "../../../workers/control/peek.ts";
import { viewOf, type WorkerView } from "../../../workers/view.ts";
import { incidentsOf, noticesOf } from "../notices.ts";
import { type Frame, roomForAlerts, roomForRows } from "./frame.ts";
import { type ListedWorker, type Scope, WorkerList } from "./worker_list.ts";

const PEEKED_LINES = 200;

/** What the board knows. A frame comes from the store alone, so that a slow tmux never holds up a key. */
export class Board {
  readonly list: WorkerList;
  isPeeking = false;
  errorText: string | undefined;
  #onScreen: Worker[] = [];
  #states = new Map<number, Glance>();
  #incidents: string[] = [];
  #notices: string[] = [];
  #peeked: { id: number; screen: string } | undefined;

  constructor(private readonly store: Store, private readonly scope: Scope) {
    this.list = new WorkerList(store, scope);
  }

  get chosen(): Worker | undefined {
    const { entries, cursor } = this.list;
    return this.#read(entries.slice(cursor, cursor + 1))[0];
  }

  /** How many rows the last frame had. */
  get pageSize(): number {
    return this.#onScreen.length;
  }

  frame(size: Size): Frame {
    const { list } = this;
    list.update();
    const alerts = this.#alerts(roomForAlerts(size));
    this.#onScreen = this.#read(list.window(roomForRows(size, alerts.length)));
    const { chosen } = this;
    return {
      alerts,
      progress: list.progress,
      rows: this.#onScreen.map((worker) => this.#viewOf(worker)),
      chosen: chosen && this.#viewOf(chosen),
      position: chosen ? `${list.cursor + 1}/${list.entries.length}` : "",
      peeked: !this.isPeeking ? undefined : this.#peeked?.id === chosen?.id ? this.#peeked?.screen : "",
      errorText: this.errorText,
      now: Date.now(),
    };
  }

  /** Looks at the agents of the last frame, and at no others. It never asks GitHub. */
  async observe(): Promise<void> {
    const [{ store, chosen }, workers] = [this, this.#onScreen];
    const states = workers.map(async (worker) => [worker.id, await glanceAt(contextOf(store, worker))] as const);
    this.#states = new Map(await Promise.all(states));
    const views = workers.map((worker) => this.#viewOf(worker));
    // A count of those that are down would be only of the rows on screen.
    const notices = await noticesOf(store, workers, views.map((view) => ({ ...view, down: false })), {
      isOverview: true,
    });
    this.#incidents = incidentsOf(store, this.scope.repo);
    this.#notices = views.some(({ down }) => down) ? ["Workers are down: run `boss resume`", ...notices] : notices;
    if (!this.isPeeking || !chosen) return;
    const screen = await peek(contextOf(store, chosen), PEEKED_LINES).catch(describeError);
    this.#peeked = { id: chosen.id, screen };
  }

  /** The rows show everyone who needs a person, so the incidents and notices, which show nowhere else, keep their place. */
  #alerts(room: number): string[] {
    const needy = this.list.entries.filter(({ status }) => status === "waiting-human");
    const shown = this.#read(needy.slice(0, Math.max(1, room - this.#incidents.length - this.#notices.length)));
    return [...this.#incidents, ...shown.map(({ name, reason }) => `${name} needs you: ${reason}`), ...this.#notices];
  }

  #read(entries: ListedWorker[]): Worker[] {
    return entries.flatMap(({ id }) => this.store.workers.get(id) ?? []);
  }

  #viewOf(worker: Worker): WorkerView {
    return viewOf(contextOf(this.store, worker), this.#states.get(worker.id) ?? { state: "unknown" });
  }
}

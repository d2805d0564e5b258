// The interface that each bundled waiter implements.

/** What a waiter prints when its event has come. Outside text in it is already clean. */
export interface Summary {
  lines: string[];
  /** The same facts, for `--json`. */
  data: object;
  /** The wait is over, and the user asked not to be woken for such an end. */
  isUneventful?: boolean;
}

/** What one poll found. */
export interface Finding<State> {
  /** What the next look starts from. It accounts for everything in `summary`. */
  state: State;
  /** Set when the wait is over. */
  summary?: Summary;
  /** What the world was compared with, for a look that was given no state and took part of it for the baseline. */
  baseline?: State;
  /** There is more to read already, so the next look need not wait. */
  isBehind?: boolean;
}

/** Whose a cursor file is, and what it must hold. */
export interface CursorFormat<State> {
  kind: string;
  subject: string;
  isState(value: unknown): value is State;
}

/** Something to wait for. It neither sleeps nor prints: the loop does both. */
export interface Condition<State = unknown> {
  /** Ends the sentence "Waiting for …". */
  description: string;
  /** Set where the state is JSON that can carry over to another run. */
  cursor?: CursorFormat<State>;
  /** Compares the world with `state`. With none, it takes the baseline. */
  look(state: State | undefined, signal: AbortSignal): Finding<State> | Promise<Finding<State>>;
  /** The least pause that must follow a look, where looking is rationed. */
  shortestPauseMs?(): number;
}

/** The line that stands for the events past the limit, if there are any. */
export function omission(count: number): string[] {
  return count > 0 ? [`- ${count} additional event(s) omitted`] : [];
}

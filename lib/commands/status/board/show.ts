// Runs the board: its keys and its refreshes.

import { sleep } from "../../../base/async.ts";
import { describeError } from "../../../base/errors.ts";
import { catchInterrupts } from "../../../cli/interrupt.ts";
import { FullScreen } from "../../../terminal/full_screen.ts";
import { readKeys } from "../../../terminal/keys.ts";
import { isFancy } from "../../../terminal/output.ts";
import { jump } from "../../jump.ts";
import type { Context } from "../../shared/context.ts";
import { Board } from "./board.ts";
import { render } from "./frame.ts";
import type { Scope } from "./worker_list.ts";

const TICK_MS = 1000;
/** A key that is held down would otherwise have every row that it passes observed. */
const REST_MS = 100;

const QUIT_KEYS = ["q", "ctrl-c", "ctrl-d"];

/** Shows the live board until the user quits. */
export async function showBoard(context: Context, scope: Scope): Promise<void> {
  const board = new Board(context.store, scope);
  const isStyled = isFancy(Deno.stdout);
  let news = new AbortController();
  using interrupts = catchInterrupts();
  // An error in a signal's listener would end the process with the terminal still held, so that only wakes the loop.
  using screen = new FullScreen(() => news.abort());
  const draw = (): void => screen.draw(render(board.frame(screen.size), screen.size, { isStyled }));

  async function keepFresh(): Promise<never> {
    draw();
    while (true) {
      news = new AbortController();
      await board.observe();
      draw();
      await sleep(REST_MS);
      await sleep(TICK_MS - REST_MS, news.signal);
      draw();
    }
  }

  async function obeyKeys(): Promise<void> {
    for await (const key of readKeys()) {
      if (QUIT_KEYS.includes(key)) return;
      board.errorText = undefined;
      if (key === "enter") await visit(context, board, screen);
      else steer(board, key);
      draw();
      news.abort();
    }
  }

  const interrupted = new Promise((resolve) => interrupts.signal.addEventListener("abort", resolve));
  await Promise.race([keepFresh(), obeyKeys(), interrupted]);
  interrupts.signal.throwIfAborted();
}

function steer(board: Board, key: string): void {
  switch (key) {
    case "up":
    case "k":
      return board.list.move(-1);
    case "down":
    case "j":
      return board.list.move(1);
    case "page-up":
      return board.list.move(-board.pageSize);
    case "page-down":
      return board.list.move(board.pageSize);
    case "home":
    case "g":
      return board.list.move(-Infinity);
    case "end":
    case "G":
      return board.list.move(Infinity);
    case "space":
    case "p":
    case "escape":
      board.isPeeking = key !== "escape" && !board.isPeeking;
  }
}

async function visit(context: Context, board: Board, screen: FullScreen): Promise<void> {
  const worker = board.chosen;
  if (!worker) return;
  try {
    if (await screen.lend(() => jump(context, worker)) !== 0) board.errorText = `tmux could not show ${worker.name}`;
  } catch (error) {
    board.errorText = describeError(error);
  }
}

// Prints tables.

import { isFancy, printable, writeRaw } from "./output.ts";
import { linked, type Style, styled } from "./style.ts";

export type Cell = string | { text: string; style?: Style; link?: string };

/** Fewer columns than this of a text are no use, so it goes under its row. */
const NARROWEST = 20;

/** Prints aligned columns: in colour and cut to fit on a terminal, plain and whole in a pipe. Free text goes last. */
export async function printTable(header: string[], body: Cell[][], { isCut = true } = {}): Promise<void> {
  const cells = [header.map((text): Cell => ({ text, style: "dim" })), ...body]
    .map((row) => row.map((cell) => typeof cell === "string" ? { text: cell } : cell));
  // One pass over all of the text costs far less than one for each cell.
  const texts = printable(cells.flat().map(({ text }) => text.replace(/\s+/g, " ")).join("\n")).split("\n").values();
  const rows = cells.map((row) => row.map((cell) => ({ ...cell, text: texts.next().value ?? "" })));
  const widths = header.map((_, column) => rows.reduce((width, row) => Math.max(width, row[column]!.text.length), 0));
  const columns = columnsOf(Deno.stdout);
  const room = columns - widths.slice(0, -1).reduce((sum, width) => sum + width + 2, 0);
  const isFolded = room < Math.min(widths.at(-1)!, isCut ? NARROWEST : Infinity);
  const fit = isCut && columns < Infinity ? (await import("./width.ts")).fit : (text: string) => text;
  const isStyled = isFancy(Deno.stdout);
  const show = ({ text, style, link }: Exclude<Cell, string>): string =>
    isStyled ? linked(styled(text, style), link) : text;
  const lines = rows.flatMap((row, index) => {
    const last = row.at(-1)!;
    const start = row.slice(0, -1).map((cell, column) => show(cell) + " ".repeat(widths[column]! - cell.text.length));
    if (!isFolded) return [...start, show({ ...last, text: fit(last.text, room) })].join("  ").trimEnd();
    const below = index > 0 && last.text
      ? [`  ${show({ style: "dim", ...last, text: fit(last.text, columns - 2) })}`]
      : [];
    return [start.join("  ").trimEnd(), ...below];
  });
  writeRaw(Deno.stdout, `${lines.join("\n")}\n`);
}

/** How wide a stream is. A pipe has no edge. */
export function columnsOf(stream: typeof Deno.stdout | typeof Deno.stderr): number {
  return stream.isTerminal() && Deno.consoleSize().columns || Infinity;
}

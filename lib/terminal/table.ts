import { isFancy, printable, writeRaw } from "./output.ts";
import { linked, type Style, styled } from "./style.ts";

export type Cell = string | { text: string; style?: Style; link?: string };

/** Fewer columns than this of a text are no use, so it is left to wrap. */
const NARROWEST = 20;

/** Prints aligned columns: in colour and cut to fit on a terminal, plain and whole in a pipe. Free text goes last. */
export async function printTable(header: string[], body: Cell[][], { isCut = true } = {}): Promise<void> {
  const cells = [header.map((text): Cell => ({ text, style: "dim" })), ...body]
    .map((row) => row.map((cell) => typeof cell === "string" ? { text: cell } : cell));
  // One pass over all of the text costs far less than one for each cell.
  const texts = printable(cells.flat().map(({ text }) => text.replace(/\s+/g, " ")).join("\n")).split("\n").values();
  const rows = cells.map((row) => row.map((cell) => ({ ...cell, text: texts.next().value ?? "" })));
  const widths = header.map((_, column) => rows.reduce((width, row) => Math.max(width, row[column]!.text.length), 0));
  const room = columnsOf(Deno.stdout) - widths.slice(0, -1).reduce((sum, width) => sum + width + 2, 0);
  const fit = isCut && room >= NARROWEST && room < Infinity ? (await import("./width.ts")).fit : undefined;
  const isStyled = isFancy(Deno.stdout);
  const lines = rows.map((row) =>
    row.map(({ text, style, link }, column) => {
      const isLast = column === header.length - 1;
      const shown = isLast && fit ? fit(text, room) : text;
      return (isStyled ? linked(styled(shown, style), link) : shown) +
        " ".repeat(isLast ? 0 : widths[column]! - text.length);
    }).join("  ").trimEnd()
  );
  writeRaw(Deno.stdout, `${lines.join("\n")}\n`);
}

/** How wide a stream is. A pipe has no edge. */
export function columnsOf(stream: typeof Deno.stdout | typeof Deno.stderr): number {
  return stream.isTerminal() && Deno.consoleSize().columns || Infinity;
}

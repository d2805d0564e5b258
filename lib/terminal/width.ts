// Fits text to a width on screen.

import stringWidth from "npm:string-width@9.0.0";

const graphemes = new Intl.Segmenter();

/** Cuts a line to fit so many columns of a terminal, where a character may take two or none. */
export function fit(text: string, columns: number): string {
  if (stringWidth(text) <= columns) return text;
  let [kept, room] = ["", columns - 1];
  for (const { segment } of graphemes.segment(text)) {
    if ((room -= stringWidth(segment)) < 0) break;
    kept += segment;
  }
  return columns > 0 ? `${kept}…` : "";
}

import { geneSubject } from "../../lib/tasks/subject.ts";
import { fc, hostileText } from "../support/property.js";

export function geneTask(organism, gene) {
  return { kind: "gene", subject: geneSubject(organism, gene) };
}

const hostileSymbol = hostileText
  .map((text) => text.replace(/[\s\p{Cc}\p{Cf}]/gu, "").slice(0, 90).toWellFormed().replace("\ufffd", ""))
  .filter((symbol) => /[\p{L}\p{N}]/u.test(symbol));

/** The worst that the checks on symbols let through. */
export const hostileTask = fc.tuple(hostileSymbol, hostileSymbol).map((pair) => geneTask(...pair));

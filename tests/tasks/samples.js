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

export const utf8 = (text) => new TextEncoder().encode(text);
const utf16 = (text) => new Uint8Array(Uint16Array.from(text.split(""), (unit) => unit.charCodeAt(0)).buffer);
const latin = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));

/** The ways in which editors and spreadsheets make bytes of a text. */
export const ENCODINGS = [utf8, latin, utf16, (text) => utf8(`\ufeff${text}`), (text) => utf16(`\ufeff${text}`)];

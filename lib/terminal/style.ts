// Colours and links.

const CODES = { bold: 1, dim: 2, reverse: 7, red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36 } as const;

export type Style = keyof typeof CODES;

/** Styles a text that has been made printable. */
export function styled(text: string, style: Style | undefined): string {
  return style && text ? `\x1b[${CODES[style]}m${text}\x1b[0m` : text;
}

/** Makes a text a link, in terminals that have them. Only a plain web address can be one. */
export function linked(text: string, url: string | undefined): string {
  return url && /^https?:\/\/[!-~]+$/.test(url) ? `\x1b]8;;${url}\x1b\\${text}\x1b]8;;\x1b\\` : text;
}

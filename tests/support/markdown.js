// Reads Markdown as GitHub does.
import { fromMarkdown } from "npm:mdast-util-from-markdown@2.1.0";
import { gfmFromMarkdown } from "npm:mdast-util-gfm@3.1.0";
import { gfm } from "npm:micromark-extension-gfm@3.0.0";

/** What GitHub makes a link of after parsing, in plain text outside a link: a mention, or a reference to an issue. */
const REFERENCE = /(?<!\w)@\w[\w-]*|#\d+|\bGH-\d+/gi;

/** All that a text is on GitHub besides words: its tree of markup, its links' targets, and its mentions. */
export function markupOf(markdown) {
  const outline = ({ type, url, value, children = [] }) =>
    type === "text"
      ? value.match(REFERENCE) ?? []
      : type === "link"
      ? [`link(${url})`]
      : [`${type}(${children.flatMap(outline).join(" ")})`];
  return parse(markdown).children.flatMap(outline);
}

/** The words that a reader sees. */
export function wordsOf(markdown) {
  const words = ({ type, value = "", children }) => type === "html" ? "" : children?.map(words).join("") ?? value;
  return words(parse(markdown)).replaceAll("\u200b", "");
}

function parse(markdown) {
  return fromMarkdown(markdown, { extensions: [gfm()], mdastExtensions: [gfmFromMarkdown()] });
}

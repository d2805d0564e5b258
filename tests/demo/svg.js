// deno-lint-ignore-file no-control-regex
const [CELL, LINE, MARGIN] = [8.4, 20, 16];
const [PAPER, INK] = ["#0d1117", "#e6edf3"];
const COLOURS = { 31: "#ff7b72", 32: "#3fb950", 33: "#d29922", 35: "#bc8cff", 36: "#39c5cf" };

/** Draws what `tmux capture-pane -e` gives. */
export function screenToSvg(screen, { columns, title }) {
  const lines = screen.replace(/\x1b\].*?\x1b\\/g, "").split("\n");
  const [width, height] = [columns * CELL + 2 * MARGIN, lines.length * LINE + 2 * MARGIN];
  let style = {};
  const shapes = lines.flatMap((line, row) => {
    let column = 0;
    return line.split(/\x1b\[([\d;]*)m/).flatMap((piece, index) => {
      if (index % 2 === 1) return (style = piece.split(";").map(Number).reduce(restyle, style), []);
      const start = column;
      column += piece.length;
      return draw(piece, style, start, row);
    });
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" role="img"
  font-family="ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace" font-size="14">
<title>${title}</title>
<rect width="${width}" height="${height}" rx="8" fill="${PAPER}"/>
${shapes.join("\n")}
</svg>
`;
}

function restyle(style, code) {
  if (code === 0) return {};
  const changes = { 1: { isBold: true }, 2: { isDim: true }, 7: { isReversed: true }, 39: { colour: undefined } };
  return { ...style, ...COLOURS[code] ? { colour: COLOURS[code] } : changes[code] };
}

/** Each stretch of words is placed by itself, so that the columns line up in any font. */
function draw(text, { colour = INK, isBold, isDim, isReversed }, column, row) {
  const [x, y] = [(at) => (MARGIN + (column + at) * CELL).toFixed(1), MARGIN + row * LINE];
  const span = (length) => (length * CELL).toFixed(1);
  const weight = `${isBold ? ' font-weight="bold"' : ""}${isDim ? ' opacity="0.6"' : ""}`;
  const looks = `fill="${isReversed ? PAPER : colour}"${weight}`;
  const escape = (words) => words.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return [
    ...isReversed && text
      ? [`<rect x="${x(0)}" y="${y}" width="${span(text.length)}" height="${LINE}" fill="${colour}"/>`]
      : [],
    ...Array.from(
      text.matchAll(/\S+( \S+)*/g),
      ({ 0: words, index }) =>
        `<text x="${x(index)}" y="${y + 15}" textLength="${span(words.length)}" ${looks}>${escape(words)}</text>`,
    ),
  ];
}

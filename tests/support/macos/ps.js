// A `ps` for Linux that behaves as Apple's does, for the flags and keywords that it has. Any other is refused.
//
// - `-E` appends the environment to the command, with nothing but a space between, and not for Apple's own programs.
// - Without `-x` it leaves out what has no terminal, and without `-ww` it cuts long lines.
// - `lstart` is local time in whole seconds, and `tpgid` is 0 without a terminal. A line end shows as `\012`.

/** What Linux keeps in the system's directories, and a Mac gets from elsewhere. */
const NOT_APPLES = /\/(tmux|git|node|deno)$/;
const TICKS_PER_SECOND = 100;
const MAX_PID = 99_999;

const KEYWORDS = {
  pid: ({ pid }) => pid.padStart(5),
  ppid: ({ stat }) => stat[1].padStart(5),
  pgid: ({ stat }) => stat[2].padStart(5),
  tpgid: ({ stat }) => String(Math.max(stat[5], 0)).padStart(5),
  stat: ({ pid, stat }) => `${stat[0].replace("D", "U")}${stat[3] === pid ? "s" : ""}`.padEnd(4),
  ucomm: ({ name }) => name.padEnd(16),
  lstart({ stat }) {
    const boot = Number(read("stat").match(/^btime (\d+)/m)[1]);
    const start = new Date((boot + stat[19] / TICKS_PER_SECOND) * 1000);
    const [weekday, month, day, year, time] = start.toString().split(" ");
    return `${weekday} ${month} ${day.replace(/^0/, " ")} ${time} ${year}`.padEnd(28);
  },
  command({ pid, stat }, flags) {
    if (stat[0] === "Z") return "<defunct>";
    const program = attempt(() => Deno.readLinkSync(`/proc/${pid}/exe`));
    const isApples = /^(\/usr)?\/s?bin\//.test(program) && !NOT_APPLES.test(program);
    const words = read(`${pid}/cmdline`) + (flags.includes("E") && !isApples ? read(`${pid}/environ`) : "");
    return words.replace(/\0$/, "").replaceAll("\0", " ").replaceAll("\n", "\\012");
  },
};

function attempt(read) {
  try {
    return read();
  } catch {
    return "";
  }
}

const read = (path) => attempt(() => Deno.readTextFileSync(`/proc/${path}`));

function refuse(message) {
  console.error(`ps: ${message}`);
  Deno.exit(1);
}

function parse([...args]) {
  const parsed = { flags: "", o: [], p: [] };
  while (args.length > 0) {
    const word = args.shift();
    const [, flags, valued] = word.match(/^-([axwE]*)([op]?)$/) ?? refuse(`illegal option -- ${word}`);
    parsed.flags += flags;
    if (valued) parsed[valued].push(...args.shift().split(","));
  }
  return parsed;
}

const { flags, o: keywords, p: pids } = parse(Deno.args);
const columns = keywords.map((word) =>
  word.endsWith("=") && KEYWORDS[word.slice(0, -1)] || refuse(`${word}: keyword not found`)
);
const all = Array.from(Deno.readDirSync("/proc"), ({ name }) => name).filter((name) => /^\d+$/.test(name));
for (const pid of pids) if (pid > MAX_PID && !all.includes(pid)) refuse(`process id too large: ${pid}`);

const lines = all.flatMap((pid) => {
  const [, name, rest] = read(`${pid}/stat`).match(/^\d+ \((.*)\) (.*)/s) ?? [];
  if (!rest) return [];
  const stat = rest.split(" ");
  const isOwn = attempt(() => Deno.statSync(`/proc/${pid}`).uid) === Deno.uid();
  const isListed = pids.length > 0
    ? pids.includes(pid)
    : (isOwn || flags.includes("a")) && (stat[4] !== "0" || flags.includes("x"));
  if (!isListed) return [];
  const line = columns.map((column) => column({ pid, name, stat }, flags)).join(" ");
  return flags.includes("ww") ? line : line.slice(0, 132);
});
if (lines.length === 0) Deno.exit(1);
console.log(lines.join("\n"));

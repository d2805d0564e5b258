const GENES = ["human/SDHA", "human/TP53", "mouse/Tp53", "ECOLI/secA", "BACSU/ftsZ", "DROME/jar", "yeast/IRE1"];

const skill = (name, description) => `---\nname: ${name}\ndescription: ${description}\n---\n\n${description}.\n`;

/** As in ai-gene-review, Codex's directory links to every skill but `review`. */
const FILES = {
  "README.md": "# ai-gene-review\n",
  ".claude/skills/review/SKILL.md": skill("review", "Review the GO annotations of a gene"),
  ".claude/skills/rule-reviewer/SKILL.md": skill("rule-reviewer", "Review an annotation rule"),
  ".claude/skills/review-function-prediction/SKILL.md": skill("review-function-prediction", "Review predictions"),
  ".codex/skills/rule-reviewer": { link: "../../.claude/skills/rule-reviewer" },
  ".codex/skills/review-function-prediction": { link: "../../.claude/skills/review-function-prediction" },
  "rules/arba/ARBA00026249/rule.yaml": "id: ARBA00026249\n",
  ...Object.fromEntries(GENES.map((gene) => [`genes/${gene}/annotations.yaml`, `gene: ${gene}\n`])),
};

/** Makes the origin, with one commit on main, and the user's clone of it. A file is a text, or `{link: TARGET}`. */
export async function createRepository(world, files = {}) {
  const entries = Object.entries({ ...FILES, ...files }).filter(([, content]) => content !== null).map(fileEntry);
  const header = `commit refs/heads/main\ncommitter curator <curator@example.invalid> now\n${data("Add the genes")}`;
  const cwd = world.root;
  await world.git("init", "--quiet", "--bare", "--template=", world.origin, { cwd });
  await world.git("fast-import", "--quiet", "--date-format=now", {
    cwd: world.origin,
    stdin: header + entries.join(""),
  });
  await world.git("clone", "--quiet", world.origin, world.checkout, { cwd });
}

function fileEntry([path, content]) {
  const [mode, text] = typeof content === "string" ? ["100644", content] : ["120000", content.link];
  return `M ${mode} inline ${JSON.stringify(path)}\n${data(text)}`;
}

function data(text) {
  return `data ${new TextEncoder().encode(text).length}\n${text}\n`;
}

import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { parseTaskList } from "../../lib/tasks/list.ts";
import { describeSubject } from "../../lib/tasks/tasks.ts";
import { saying } from "../base/saying.js";
import { fc, forAll, hostileText } from "../support/property.js";
import { ENCODINGS, utf8 } from "./samples.js";

const ORGANISMS = ["human", "ECOLI", "DROME", "yeast", "worm"];

function parse(list, options) {
  const bytes = typeof list === "string" ? utf8(list) : list;
  return parseTaskList({ source: "list", bytes }, { organisms: ORGANISMS, ...options });
}

const read = (list, options) => parse(list, options).subjects.map(describeSubject);
const tsv = (...rows) => rows.map((row) => row.replaceAll(" | ", "\t")).join("\n");

Deno.test("two columns give the same genes however they are laid out", () => {
  const anywhere = [
    "human SDHA\nyeast ADE5,7",
    "  human \t SDHA  \n\n \nyeast\tADE5,7\t\n",
    'human,SDHA,\n,,\nyeast,"ADE5,7",',
    'sep=;\n"human";"SDHA"\n"yeast";"ADE5,7"',
    "# to do\nhuman SDHA # first\n#human SDHB\nyeast ADE5,7",
    "```tsv\nhuman\tSDHA\nyeast\tADE5,7\n```",
    "My genes\nhuman SDHA\nyeast ADE5,7",
    "Mitochondrial enzymes\nhuman\tSDHA\nyeast\tADE5,7",
    "Left over from March 2026;\n\nhuman;SDHA\nyeast;ADE5,7",
    "human\tSDHA\tP31040\nyeast\tADE5,7\tP07244",
    "Gene Symbol\tSPECIES\nSDHA\thuman\nADE5,7\tyeast",
    "#gene\torganism\nSDHA\thuman\nADE5,7\tyeast",
    "# organism and gene to review\nhuman SDHA\nyeast ADE5,7",
    'Export,,,\nid,note,gene,organism\n1,"two\nlines, ""quoted""",SDHA,human\n2,,"ADE5,7",yeast',
    "gene_id;symbol;organism\n6389;SDHA;human\ngene_id;symbol;organism\n852617;ADE5,7;yeast",
  ];
  const byFolders = ["SDHA human\nADE5,7 yeast", "1\thuman\tSDHA\n2\tyeast\tADE5,7", "\thuman\tSDHA\n\tyeast\tADE5,7"];
  const expected = ["human SDHA", "yeast ADE5,7"];
  for (const list of [...anywhere, ...byFolders]) assert.deepEqual(read(list), expected, list);
  for (const list of anywhere) assert.deepEqual(read(list, { organisms: [] }), expected, list);
});

Deno.test("one column takes its organism from the flag", () => {
  for (
    const list of [
      "SDHA\nADE5,7",
      "Gene\nSDHA\nADE5,7",
      'gene,\nSDHA,\n"ADE5,7",',
      "Genes for Friday\nSDHA\nADE5,7",
      "note;symbol\nx;SDHA\ny;ADE5,7",
      "SDHA\tcomplex II\nADE5,7\tpurine synthesis",
      "human SDHA\nhuman ADE5,7",
      '["SDHA", "ADE5,7"]',
      "Gene\n----\nSDHA\nADE5,7",
      '"gene" "score"\n"1" "SDHA" 3\n"2" "ADE5,7" 4',
    ]
  ) assert.deepEqual(read(list, { organism: "human" }), ["human SDHA", "human ADE5,7"], list);
});

Deno.test("rules stand alone, under a header, or among genes", () => {
  const rules = ["ARBA00026249", "UR000000070"];
  for (
    const list of [
      "arba00026249\nUR000000070",
      "Rule ID\nARBA00026249\nUR000000070",
      "note,rule\na,ARBA00026249\nb,UR000000070",
      "ARBA00026249\ta\nUR000000070\tb",
    ]
  ) assert.deepEqual(read(list), rules, list);
  assert.deepEqual(read("ARBA00026249\nhuman SDHA"), [rules[0], "human SDHA"]);
});

Deno.test("a symbol that a spreadsheet changed is refused with its line, and a real one like it is not", () => {
  for (
    const date of ["2-Sep", "Sep-02", "01-Mar-26", "2026-09-02", "9/2/2026", "2. Sep", "46267", "2.31E+13", "#N/A", "0"]
  ) {
    assert.throws(() => read(`human\tSDHA\n\nhuman\t${date}`), saying(/^list, line 3: .* spreadsheet/), date);
    assert.throws(() => read(`SDHA\n${date}`, { organism: "human" }), saying(/^list, line 2: .* spreadsheet/), date);
  }
  for (const gene of ["sep-1", "Oct-4", "SEPT2", "MARCH1", "2310009E13Rik", "14-3-3epsilon", "18w", "beta'COP"]) {
    assert.deepEqual(read(`worm,${gene}`), [`worm ${gene}`]);
  }
  assert.deepEqual(read("BPT4,32"), ["BPT4 32"]);
});

Deno.test("a row in doubt is refused with its line, never guessed or dropped", () => {
  for (
    const [list, message, options] of [
      ["human SDHA\nhuman SDHB SDHC", /line 2: .* is ambiguous/],
      ["human SDHA ECOLI secA", /line 1: .* is ambiguous/],
      ["NEWOR abc needs work\nhuman SDHA", /line 1: .* is ambiguous/],
      ["human,SDHA\nyeast,ADE5,7", /line 2: .* is ambiguous/],
      ["yeast,ADE5,7\nyeast,ARG5,6", /line 1: .* is ambiguous/],
      ["organism,gene\nyeast,ADE5,7", /line 2: .* is ambiguous/],
      ["human SDHA\nECOLI secA\njar DROME", /line 3: .* another order/],
      ["SDHB\nhuman SDHA", /line 1: "SDHB" has no organism/],
      ["human SDHA\nhuman\nhuman -", /line 2: The gene is missing\nlist, line 3: .* no letter or digit/],
      ["SDHA,SDHB\nTP53,BRCA1", /line 1: .* is ambiguous/, { organism: "human" }],
      ["gene\nSDHA\nSDHB,SDHC", /line 3: .* is ambiguous/, { organism: "human" }],
      ["mouse\tTp53\nmouse\tShh", /line 1: .* is ambiguous/, { organism: "human" }],
      ["ECOLI secA", /line 1: .* another organism/, { organism: "human" }],
      ['{"results": [{"genes": [{"geneName": {"value": "SDHA"}}]}]}', /line 1: .* nested JSON/, { organism: "human" }],
      ["rule\nARBA123", /line 2: "ARBA123" is not a rule/],
      ["gene,note\nSDHA,x", /line 1: The header does not name both/],
      ["gene,organism,gene\na,human,b", /line 1: Two columns are headed gene/],
      ['human,SDHA\nhuman,"SDHB\nhuman,SDHC', /line 2: A quote is never closed/],
      ["human \x1b[31mSDHA", /line 1: .*\\u001b.* control/],
      ["organism,gene\n# none yet", /lists no genes or rules/],
      ["PK\x03\x04\0\0 a workbook", /not a text file/],
    ]
  ) assert.throws(() => read(list, options), saying(message), list);
});

Deno.test("a list is refused above 100,000 tasks or 20 MB, and comments do not count", () => {
  assert.equal(read(`organism,gene\n${"human,A1\n".repeat(100_000)}`).length, 100_000);
  assert.throws(() => read("human A1\n".repeat(100_001)), saying(/more than 100,000 tasks/));
  assert.throws(() => read(new Uint8Array(20 * 2 ** 20 + 1)), saying(/larger than 20 MB/));
  assert.throws(() => read(gzipSync(new Uint8Array(20 * 2 ** 20 + 1))), saying(/larger than 20 MB/));
  assert.throws(() => read(gzipSync("human A1").subarray(0, 14)), saying(/Cannot unpack list/));
  assert.throws(() => read("x".repeat(100_001)), saying(/line 1: The row is longer/));
  assert.deepEqual(read(`human A1\n${"# no\n".repeat(101_000)}`), ["human A1"]);
});

Deno.test("a table gives the same genes in every form in which it can be saved", () => {
  const gene = fc.constantFrom("SDHA", "Su(H)", "l(2)gl", "beta'COP", "mt:CoI", "ADE5,7", "SPAC8E11.10", "dl", "rosé");
  const form = fc.record({
    separator: fc.constantFrom("\t", ",", ";", " ", ", "),
    quotesAll: fc.boolean(),
    header: fc.constantFrom(undefined, ["organism", "gene"], ["SPECIES", "Symbol"]),
    reversed: fc.boolean(),
    hasNotes: fc.boolean(),
    above: fc.subarray(["Genes to review", "", "# exported on Friday"]),
    lineEnd: fc.constantFrom("\n", "\r\n", "\r", "\n\n"),
    encode: fc.constantFrom(...ENCODINGS),
  });
  forAll([fc.array(fc.tuple(fc.constantFrom(...ORGANISMS), gene), { minLength: 2 }), form], (pairs, form) => {
    const { separator, quotesAll, header, reversed, hasNotes, above, lineEnd, encode } = form;
    const quote = (cell) => quotesAll || cell.includes(separator[0]) ? `"${cell}"` : cell;
    const rows = [...(header ? [header] : []), ...pairs]
      .map((row) =>
        [...(reversed ? row.toReversed() : row), ...(hasNotes ? ["my note"] : [])].map(quote).join(separator)
      );
    assert.deepEqual(read(encode([...above, ...rows].join(lineEnd))), pairs.map((pair) => pair.join(" ")));
  }, { runs: 1000 });
});

Deno.test("any bytes are either read as visible words or refused with a message", () => {
  const piece = fc.oneof(hostileText, fc.constantFrom("human", "gene", "rule", "UR000000070", ",", "\t", "\n", '"'));
  const list = fc.oneof(fc.uint8Array(), fc.array(piece).map((pieces) => pieces.join("")));
  forAll([list, fc.constantFrom(undefined, "human")], (list, organism) => {
    try {
      for (const words of read(list, { organism })) assert.match(words, /^[^\s\p{Cc}]+( [^\s\p{Cc}]+)?$/u);
    } catch (error) {
      saying(/^list/)(error);
    }
  }, { runs: 1000 });
});

Deno.test("a symbol that is a heading but for its digits is no header", () => {
  assert.deepEqual(read("ORG1\tGENE1\nORG1\tGENE2"), ["ORG1 GENE1", "ORG1 GENE2"]);
});

const UNIPROT = tsv(
  "Entry | Reviewed | Entry Name | Protein names | Gene Names | Organism | Length",
  'P31040 | reviewed | SDHA_HUMAN | Flavoprotein, "Fp subunit | SDHA SDH2 SDHF | Homo sapiens (Human) | 664',
  "Q00001 | unreviewed | Q00001_HUMAN | Unknown protein |  | Homo sapiens (Human) | 12",
  "P15330 | reviewed | DORS_DROME | Dorsal | dl dorsal CG6667 | Drosophila melanogaster (Fruit fly) | 999",
  "Q17795 | reviewed | FOXO_CAEEL | Forkhead box | daf-16; R13H8.1 | Caenorhabditis elegans | 541",
  "Q00002 | reviewed | ABC_PLAF7 | A protein | abcA | Plasmodium falciparum (isolate 3D7) | 100",
);

Deno.test("a database's download is read as it comes", () => {
  const gaf = (symbol, taxon) =>
    `UniProtKB | P1 | ${symbol} | enables | GO:1 | PMID:1 | IDA |  | F | a name |  | protein | ${taxon} | 2026`;
  for (
    const [list, expected, options] of [
      [UNIPROT, "human SDHA, DROME dl, worm daf-16, PLAF7 abcA"],
      [gzipSync(UNIPROT), "human SDHA, DROME dl, worm daf-16, PLAF7 abcA"],
      ['{"header": {}, "response": {"numFound": 1, "docs": [{"hgnc_id": "HGNC:1", "symbol": "SDHA"}]}}', "human SDHA"],
      [
        tsv(
          "Entry | Gene Names (primary) | Organism",
          "P07244 | ADE5,7 | Saccharomyces cerevisiae (strain ATCC 204508 / S288c) (Baker's yeast)",
        ),
        "yeast ADE5,7",
      ],
      [tsv("Gene Names | Organism", "abcA | Plasmodium falciparum (isolate 3D7)"), "PLAF7 abcA", { organism: "PLAF7" }],
      [
        tsv(
          "HGNC ID | Approved symbol | Status | Alias symbols",
          "HGNC:1 | SDHA | Approved | FP, SDHF",
          "HGNC:2 | OLD1 | Entry Withdrawn | ",
        ),
        "human SDHA",
      ],
      [
        tsv(
          "GENE PRODUCT DB | GENE PRODUCT ID | SYMBOL | TAXON ID | TAXON NAME | GENE NAME",
          "UniProtKB | P31040 | SDHA | 9606 | Homo sapiens | Succinate dehydrogenase",
          "UniProtKB | Q1 | mcrA | 188937 | M. acetivorans | A reductase",
        ),
        "human SDHA, 188937 mcrA",
      ],
      [
        tsv("!gaf-version: 2.2", "!generated-by: QuickGO", gaf("SDHA", "taxon:9606"), gaf("jar", "taxon:7227|taxon:1")),
        "human SDHA, DROME jar",
      ],
      [
        tsv("# a release", "species_code | gene | organism", "ACTCC | ACT1A | Actinidia chinensis (Kiwi)"),
        "ACTCC ACT1A",
      ],
      ["taxon,gene\n7227,jar", "fly jar", { organisms: ["fly"] }],
      ["taxon,gene\n9606,SDHA", "9606 SDHA", { organisms: ["9606", "human"] }],
    ]
  ) assert.equal(read(list, options).join(", "), expected, list);
  assert.deepEqual(parse(UNIPROT).notes, [
    "Skipped 1 row with no gene (line 3)",
    "Took the first of several gene names in 3 rows (lines 2, 4, 5)",
  ]);
});

Deno.test("the tables of genes in a Markdown page are read, and its others are counted", () => {
  const page = [
    "# A project",
    ...Array(30).fill("Prose, about a gene | and more.\n"),
    "| Step | Who |\n|--|--|\n| Plan | Ann |\n",
    "| Gene | UniProt |\n|:--|--:|\n| **GPX4** | P36969 |\n| [ACSL4](../ACSL4) | a \\| b |\n| - | P00001 |\n",
    "<!--\n| Gene |\n|--|\n| OLD1 |\n-->",
    "Note | Symbol\n--- | ---\n#1 | `TFRC`",
  ].join("\n");
  const { subjects, notes } = parse(page, { organism: "human" });
  assert.deepEqual(subjects.map(({ gene }) => gene), ["GPX4", "ACSL4", "TFRC"]);
  assert.match(notes.join("\n"), /^Skipped 1 table with no column of genes .*\nSkipped 1 row with no gene/);
});

Deno.test("a page's markup is no part of a symbol", () => {
  const marked = ["`GPX4` ✅", "**GPX4** (PHGPx)", "_GPX4_", "***GPX4***", "[**GPX4**](x.md)", "[[GPX4]]", "GPX4/GPX1"];
  for (const cell of [...marked, "GPX4*", "GPX4†", "GPX4[^1]", "GPX4<sup>a</sup>", "*GPX4*, *GPX1*"]) {
    assert.deepEqual(read(`Gene | Role\n-|-\n${cell} | x`, { organism: "human" }), ["human GPX4"], cell);
  }
  for (const gene of ["l(2)gl", "HLA-A*02", "CG33453__A1ZBI2", "trpC/F"]) {
    assert.deepEqual(read(`Gene | Role\n-|-\n${gene} | x`, { organism: "human" }), [`human ${gene}`]);
  }
});

Deno.test("a doubt about the columns is a question that names --column, which settles it", () => {
  const human = { organism: "human" };
  for (
    const [list, columns, expected, options] of [
      ["human,P15941,MUC1\nhuman,O60763,USO1", { gene: 3 }, "human MUC1, human USO1"],
      ["human,P15941,MUC1\nhuman,O60763,USO1", { gene: 2 }, "human P15941, human O60763"],
      ["human,hsa,A1\nhuman,hsa,B1\nhuman,hsa,C1", { gene: 3 }, "human A1, human B1, human C1"],
      ["P15941\tMUC1", { gene: 2 }, "human MUC1", human],
      ["organism,gene,label\nhuman,ENSG00000185499,MUC1", { gene: "Label" }, "human MUC1"],
      [tsv("draw | status | gene_a | gene_b", "1 | accepted | vwc2 | vwc2l"), { gene: "gene_a" }, "human vwc2", human],
      [tsv("draw | status | gene_a | gene_b", "1 | accepted | vwc2 | vwc2l"), { gene: 4 }, "human vwc2l", human],
      [tsv("Wirt | Gen", "human | SDHA", "yeast | IRE1"), { organism: "wirt", gene: "gen" }, "human SDHA, yeast IRE1"],
      [tsv("Wirt | Gen", "human | SDHA", "yeast | IRE1"), { gene: 2 }, "human SDHA, yeast IRE1"],
      ['"x"\n"Pten"\n"Tp53"', { gene: "x" }, "mouse Pten, mouse Tp53", { organism: "mouse" }],
      ["V1\nSDHA", { gene: "V1" }, "human SDHA", human],
      ["target\nSDHA", { gene: "target" }, "human SDHA", human],
      ["Kinases\nCDK1\nCDK2", { gene: "kinases" }, "human CDK1, human CDK2", human],
      ["Notch\nCG1234", { gene: 1 }, "DROME Notch, DROME CG1234", { organism: "DROME" }],
      ["SDHA,complex,human\nIRE1,stress,yeast", { gene: 1 }, "human SDHA, yeast IRE1"],
      ["gene name,organism,short\nsuccinate dehydrogenase,human,SDHA", { gene: "short" }, "human SDHA"],
      ["gene,organism,code\nabcA,Plasmodium falciparum,PLAF7", { organism: "code" }, "PLAF7 abcA"],
      ["gene,organism,gene\na,human,b", { gene: 3 }, "human b"],
    ]
  ) {
    assert.throws(() => read(list, options), saying(/--column/), list);
    assert.equal(read(list, { ...options, columns }).join(", "), expected, list);
  }
  assert.throws(
    () => read("gene_a,x\nb,c", { ...human, columns: { gene: "gene_c" } }),
    saying(/Did you mean gene_a\?/),
  );
  assert.throws(() => read("human,SDHA", { columns: { gene: 3 } }), saying(/There is no column 3/));
});

Deno.test("what only resembles a doubt is read", () => {
  assert.deepEqual(read("human,B3GAT1,Q9P2W7\nhuman,P2RY12,Q9H244"), ["human B3GAT1", "human P2RY12"]);
  assert.deepEqual(read("ECOLI\tP0A9P0\tpending\nECOLI\tP0A9P1\tpending"), ["ECOLI P0A9P0", "ECOLI P0A9P1"]);
  assert.deepEqual(read("NEWOR,abcA,candidate\nhuman,SDHA,done"), ["NEWOR abcA", "human SDHA"]);
  assert.deepEqual(read("Pten\nTp53", { organism: "mouse" }), ["mouse Pten", "mouse Tp53"]);
  assert.deepEqual(read("organism,gene\nI34A1,NA\nhuman,NA"), ["I34A1 NA"]);
});

// Knows the common organisms by their several names, and refuses a word that is no organism.

import { UsageError } from "../base/errors.ts";
import { show } from "./subject.ts";

/** The name that boss gives it, UniProt's code and other words; its Latin name; and NCBI's taxon numbers. */
const COMMON = ([
  ["human", "Homo sapiens", 9606],
  ["mouse", "Mus musculus", 10090],
  ["rat", "Rattus norvegicus", 10116],
  ["worm CAEEL celegans nematode", "Caenorhabditis elegans", 6239],
  ["yeast cerevisiae", "Saccharomyces cerevisiae", 559292, 4932],
  ["SCHPO pombe", "Schizosaccharomyces pombe", 284812, 4896],
  ["DROME fly fruitfly drosophila", "Drosophila melanogaster", 7227],
  ["DANRE zebrafish", "Danio rerio", 7955],
  ["ARATH arabidopsis", "Arabidopsis thaliana", 3702],
  ["ECOLI", "Escherichia coli", 83333, 511145],
  ["BACSU", "Bacillus subtilis", 224308],
  ["PSEPK", "Pseudomonas putida", 160488],
  ["PSEAE", "Pseudomonas aeruginosa", 208964],
  ["MYCTU", "Mycobacterium tuberculosis", 83332],
  ["CANAL candida", "Candida albicans", 237561],
  ["NEUCR neurospora", "Neurospora crassa", 367110],
  ["DICDI dicty dictyostelium", "Dictyostelium discoideum", 44689],
  ["CHLRE chlamydomonas", "Chlamydomonas reinhardtii", 3055],
  ["ANOGA mosquito", "Anopheles gambiae", 7165],
  ["XENTR frog xenopus", "Xenopus tropicalis", 8364],
  ["XENLA", "Xenopus laevis", 8355],
  ["CHICK chicken", "Gallus gallus", 9031],
  ["BOVIN cow cattle bovine", "Bos taurus", 9913],
  ["PIG", "Sus scrofa", 9823],
  ["HORSE", "Equus caballus", 9796],
  ["SHEEP", "Ovis aries", 9940],
  ["CAPHI goat", "Capra hircus", 9925],
  ["CANLF dog", "Canis lupus familiaris", 9615],
  ["FELCA cat", "Felis catus", 9685],
  ["RABIT rabbit", "Oryctolagus cuniculus", 9986],
  ["CRIGR hamster", "Cricetulus griseus", 10029],
  ["MACMU macaque rhesus", "Macaca mulatta", 9544],
  ["PANTR chimp chimpanzee", "Pan troglodytes", 9598],
  ["APIME bee honeybee", "Apis mellifera", 7460],
  ["ORYSJ rice", "Oryza sativa subsp. japonica", 39947],
  ["MAIZE corn", "Zea mays", 4577],
  ["WHEAT", "Triticum aestivum", 4565],
  ["HORVU barley", "Hordeum vulgare", 4513],
  ["SOYBN soybean soy", "Glycine max", 3847],
  ["SOLLC tomato", "Solanum lycopersicum", 4081],
  ["SOLTU potato", "Solanum tuberosum", 4113],
  ["TOBAC tobacco", "Nicotiana tabacum", 4097],
] satisfies [string, string, ...number[]][]).map(([words, latin, ...taxa]) => ({
  words: words.split(" "),
  latin,
  taxa,
}));

type Organism = typeof COMMON[number];

const BY_NAME = new Map(COMMON.flatMap((organism) => {
  const { words, latin, taxa } = organism;
  const short = latin.replace(/^(.)\w+/, "$1.");
  return [...words, latin, short, ...taxa].map((name) => [String(name).toLowerCase(), organism] as const);
}));

const UNIPROT_CODE = /^(?=.*[A-Z])[A-Z\d]{3,5}$/;
const TAXON = /^[1-9]\d{1,6}$/;
/** A strain has a code of its own, so only that which the table means may follow a Latin name. */
const OTHER_STRAIN = /\(strain (?!.*\b(K-?12|S288[Cc]|972|168|KT2440|PAO1|H37Rv|SC5314|74-OR23-1A)\b)/;

/** What a repository has. */
export interface Organisms {
  /** The names of its organism directories. */
  directories: string[];
  /** The names of the gene directories in all of them. */
  genes(): string[];
}

/** Whether a word is a common organism's name, or is shaped like a UniProt code or a taxon number. */
export function couldBeOrganism(word: string): boolean {
  return BY_NAME.has(word.toLowerCase()) || UNIPROT_CODE.test(word) || TAXON.test(word);
}

/** The repository's word for an organism that a download gives by Latin name, taxon number or code, if boss knows it. */
export function translateOrganism(name: string, directories: string[]): string | undefined {
  const directoryOf = (word: string | number): string | undefined =>
    directories.find((directory) => directory.toLowerCase() === String(word).toLowerCase());
  const organism = lookUp(name);
  const names = organism ? [...organism.words, ...organism.taxa] : [];
  return [name, ...names].map(directoryOf).find(Boolean) ?? organism?.words[0];
}

export function isSameOrganism(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase() || lookUp(one) !== undefined && lookUp(one) === lookUp(other);
}

/** Refuses those of some words that have no directory and cannot be organisms. Returns a warning for each other new one. */
export function checkOrganisms(
  words: string[],
  { directories, genes }: Organisms,
  { isListed = false } = {},
): string[] {
  const known = new Set(directories.map((name) => name.toLowerCase()));
  const fresh = [...new Set(words)].filter((word) => !known.has(word.toLowerCase()));
  if (known.size === 0 || fresh.length === 0) return [];
  // The case of `cat` tells it from the gene CAT, but nothing tells SECA from secA.
  const symbols = new Set(genes().flatMap((gene) => [gene, gene.toUpperCase()]));
  const cure = isListed
    ? "Name the columns with --column organism=NAME and --column gene=NAME"
    : "Give ORG GENE pairs, and put other words for the agent in --also TEXT";
  return fresh.map((word) => {
    if (symbols.has(word) || !couldBeOrganism(word)) {
      const why = symbols.has(word) ? "it is one of the repository's genes" : "the repository has none of that name";
      throw new UsageError(`${show(word)} is not an organism: ${why}`, `${cure}. If it is one, give --new-organism`);
    }
    const alias = translateOrganism(word, directories);
    const hint = alias && known.has(alias.toLowerCase()) ? `. Did you mean ${alias}?` : "";
    return `${word} is a new organism: the repository has no directory for it${hint}`;
  });
}

function lookUp(name: string): Organism | undefined {
  if (OTHER_STRAIN.test(name)) return undefined;
  return BY_NAME.get(name.replace(/ \(.*| (S288C|972h-|K-12)$/, "").toLowerCase());
}

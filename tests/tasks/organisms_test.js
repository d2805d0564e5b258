import assert from "node:assert/strict";
import { checkOrganisms } from "../../lib/tasks/organisms.ts";
import { saying } from "../base/saying.js";

const REPOSITORY = { directories: ["human", "worm", "ENTM13"], genes: () => ["GAPDH", "secA", "CAT"] };
const check = (word, repository = REPOSITORY) => checkOrganisms([word, word], repository);

Deno.test("a word that has no directory is refused unless it could be an organism, and then gets one warning", () => {
  for (const word of ["human", "Human", "ENTM13"]) assert.deepEqual(check(word), []);
  for (const word of ["PLAF7", "9BACT", "PIG", "188937", "zebrafish", "Mouse", "cat"]) {
    assert.match(check(word).join("|"), /^\w+ is a new organism: [^|]*$/, word);
  }
  assert.match(check("CAEEL")[0], /Did you mean worm\?/);
  for (const word of ["using", "and", "SDHAF1", "humna", "1"]) {
    assert.throws(() => check(word), saying(/has none of that name\n.*--also.*--new-organism/), word);
  }
  for (const word of ["GAPDH", "SECA", "CAT"]) {
    assert.throws(() => check(word), saying(/one of the repository's genes/));
  }
});

Deno.test("a repository with no organism directories takes any word", () => {
  assert.deepEqual(check("using", { directories: [], genes: () => [] }), []);
});

// Parses a configuration file's YAML.

import { FAILSAFE_SCHEMA, loadAll, mergeTag, nullCoreTag, YAMLException } from "npm:js-yaml@5.6.0";
import { UsageError } from "../base/errors.ts";
import type { Values } from "./layer.ts";
import { checkValues } from "./schema.ts";

// Scalars stay text: read as numbers, the tag `1.10` and the commit `0123456` would each become something else.
const SCHEMA = FAILSAFE_SCHEMA.withTags(nullCoreTag, mergeTag);

/** Reads one of boss's own configuration files. */
export function parseYamlConfig(text: string, file: string): Values {
  const [document = {}, ...others] = parseDocuments(text, file).filter((document) => document !== null);
  if (others.length > 0) throw new UsageError(`${file}: there is more than one YAML document`, "Remove the `---` line");
  return checkValues(document, file);
}

function parseDocuments(text: string, file: string): unknown[] {
  try {
    return loadAll(text, { schema: SCHEMA, maxAliases: 100 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    throw new UsageError(
      `${file}${error.mark ? `, line ${error.mark.line + 1}` : ""}: ${error.reason}`,
      "Indent with spaces, and quote a value that holds a colon, a bracket or a brace",
    );
  }
}

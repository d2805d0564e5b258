import { CORE_SCHEMA, loadAll, mergeTag, YAMLException } from "npm:js-yaml@5.6.0";
import { UsageError } from "../base/errors.ts";
import type { Values } from "./layer.ts";
import { checkValues } from "./schema.ts";

/** Reads one of boss's own configuration files. */
export function parseYamlConfig(text: string, file: string): Values {
  const [document = {}, ...others] = parseDocuments(text, file).filter((document) => document !== null);
  if (others.length > 0) throw new UsageError(`${file}: there is more than one YAML document`, "Remove the `---` line");
  return checkValues(document, file);
}

function parseDocuments(text: string, file: string): unknown[] {
  try {
    return loadAll(text, { schema: CORE_SCHEMA.withTags(mergeTag), maxAliases: 100 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    throw new UsageError(
      `${file}${error.mark ? `, line ${error.mark.line + 1}` : ""}: ${error.reason}`,
      "Indent with spaces, and quote a value that starts with { or holds a colon",
    );
  }
}

import { queryRoot } from "./nodes.js";
import { failure } from "./paging.js";

const MAX_NODES = 500_000;
const QUERIES_REMEMBERED = 200;

let engine;
/** Validating a large query takes longer than executing it, and a poller repeats its queries. */
const validated = new Map();

async function loadEngine() {
  const graphql = await import("npm:graphql@16.15.0");
  // Importing the package would read the schema twice more, and build it once more, in every test file.
  const path = new URL("schema.json", import.meta.resolve("npm:@octokit/graphql-schema@16.0.0"));
  return { graphql, schema: graphql.buildClientSchema(JSON.parse(Deno.readTextFileSync(path)), { assumeValid: true }) };
}

/** Executes a query against GitHub's real schema, and notes its cost in `request.points`. */
export async function answerGraphQL(github, request) {
  const { graphql, schema } = await (engine ??= loadEngine());
  const { query, variables = {} } = request.body;
  const { document, errors } = prepare(graphql, schema, query);
  if (errors.length > 0) return { errors };

  const unknown = [...github.missingFields].find((field) => new RegExp(`\\b${field.split(".")[1]}\\b`).test(query));
  if (unknown) {
    const [typeName, fieldName] = unknown.split(".");
    const message = `Field '${fieldName}' doesn't exist on type '${typeName}'`;
    return { errors: [{ message, extensions: { code: "undefinedField", typeName, fieldName } }] };
  }

  const { connections, nodes } = measure(graphql, document, variables);
  if (nodes > MAX_NODES) {
    return { errors: [{ type: "MAX_NODE_LIMIT_EXCEEDED", message: `This query requests up to ${nodes} nodes` }] };
  }
  request.points = Math.max(1, Math.round(connections / 100));
  let resolved = 0;
  const result = await graphql.execute({
    schema,
    document,
    variableValues: variables,
    rootValue: queryRoot(github, request.points),
    fieldResolver(source, args, context, info) {
      if (++resolved > github.resourceLimit) {
        return failure("RESOURCE_LIMITS_EXCEEDED", "Resource limits for this query exceeded.");
      }
      if (github.forbiddenFields.has(`${info.parentType}.${info.fieldName}`)) {
        return failure("FORBIDDEN", "Resource not accessible by integration");
      }
      if (info.fieldName in source) return graphql.defaultFieldResolver(source, args, context, info);
      throw new Error(`The stand-in does not serve ${info.parentType}.${info.fieldName}`);
    },
  });
  return { ...result, errors: result.errors?.map((error) => ({ type: error.originalError?.type, ...error.toJSON() })) };
}

function prepare(graphql, schema, query) {
  if (validated.has(query)) return validated.get(query);
  if (validated.size >= QUERIES_REMEMBERED) validated.clear();
  try {
    const document = graphql.parse(query);
    validated.set(query, { document, errors: graphql.validate(schema, document) });
    return validated.get(query);
  } catch (error) {
    return { errors: [{ message: error.message }] };
  }
}

/** GitHub's estimate, made before it runs a query: each connection is taken to be full. */
function measure(graphql, { definitions }, variables) {
  const total = { connections: 0, nodes: 0 };
  const visit = (node, parents) => {
    if (node.kind === "FragmentSpread") {
      return visit(definitions.find(({ name }) => name?.value === node.name.value), parents);
    }
    const limit = node.arguments?.find(({ name }) => name.value === "first" || name.value === "last");
    const size = limit ? graphql.valueFromASTUntyped(limit.value, variables) : 1;
    if (limit) {
      total.connections += parents;
      total.nodes += parents * size;
    }
    for (const child of node.selectionSet?.selections ?? []) visit(child, parents * size);
  };
  visit(definitions.find(({ kind }) => kind === "OperationDefinition"), 1);
  return total;
}

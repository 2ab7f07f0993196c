/** The OpenAPI 3.1 document, from the schemas that validate requests and shape responses. */
import { z } from "zod";
import manifest from "@/package.json";
import { type Operation, pathFields } from "../operations/operation";
import { API_ROOT, OPERATIONS } from "../operations/table";
import { PROBLEM_TYPE } from "../problem";
import { requestSchema } from "./fields";

const BINARY = { type: "string", format: "binary" } as const;

/** RFC 9457, with three members of our own. */
const problem = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  code: z.string().optional().describe("A stable name for the cause, such as wrong-password"),
  field: z.string().optional().describe("The field at fault"),
  findings: z
    .array(
      z.object({
        code: z.string(),
        severity: z.enum(["error", "warning"]),
        message: z.string(),
        citation: z.string(),
      }),
    )
    .optional()
    .describe("With lint-failed, everything that was found, errors first"),
});

function jsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const converted = z.toJSONSchema(schema, {
    io: "input",
    unrepresentable: "any",
    override({ zodSchema, jsonSchema: target }) {
      if (zodSchema instanceof z.ZodDate)
        Object.assign(target, { type: "string", format: "date-time" });
      // The only custom check is for a Buffer.
      if (zodSchema instanceof z.ZodCustom) Object.assign(target, BINARY);
      // Ours depend on flags that JSON Schema has no place for.
      delete target.pattern;
      if (target.maximum === Number.MAX_SAFE_INTEGER) delete target.maximum;
      if (target.minimum === Number.MIN_SAFE_INTEGER) delete target.minimum;
    },
  });
  delete converted.$schema;
  return converted;
}

function describeInputs(operation: Operation): object {
  const source = requestSchema(operation);
  // Zod counts a list as required even where leaving it out means an empty one.
  const required = Object.keys(source.shape).filter(
    (name) => !z.safeParse(source.shape[name], undefined).success,
  );
  const schema = { ...jsonSchema(source), required };
  const fields = Object.entries(schema.properties ?? {});
  const inPath = pathFields(operation).map((name) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  if (operation.method === "GET" || fields.length === 0) {
    const inQuery = fields.map(([name, field]) => ({ name, in: "query", schema: field }));
    return { parameters: [...inPath, ...inQuery] };
  }
  const content = { "application/json": { schema }, "multipart/form-data": { schema } };
  return { parameters: inPath, requestBody: { required: required.length > 0, content } };
}

function describeSuccess({ output, creates }: Operation): object {
  if (output === undefined) return { 204: { description: "Done" } };
  const content =
    typeof output === "string"
      ? { "application/octet-stream": { schema: BINARY } }
      : { "application/json": { schema: jsonSchema(output) } };
  if (output === "tagged file") {
    const headers = { ETag: { description: "The file's SHA-256", schema: { type: "string" } } };
    return {
      200: { description: "OK", headers, content },
      304: { description: "If-None-Match names this file", headers },
    };
  }
  return creates
    ? { 201: { description: "Created", content } }
    : { 200: { description: "OK", content } };
}

function describeApi(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of OPERATIONS) {
    const { name, group, method, path, summary, role } = operation;
    (paths[API_ROOT + path] ??= {})[method.toLowerCase()] = {
      operationId: name,
      tags: [group],
      summary,
      description: `Needs at least the ${role} role.`,
      ...describeInputs(operation),
      responses: {
        ...describeSuccess(operation),
        default: { $ref: "#/components/responses/Problem" },
      },
    };
  }
  const content = { [PROBLEM_TYPE]: { schema: jsonSchema(problem) } };
  return {
    openapi: "3.1.0",
    info: { title: "Keyloft", version: manifest.version },
    security: [{ token: [] }],
    paths,
    components: {
      securitySchemes: { token: { type: "http", scheme: "bearer" } },
      responses: { Problem: { description: "What went wrong", content } },
    },
  };
}

let document: object | undefined;

export function openApiDocument(): object {
  return (document ??= describeApi());
}

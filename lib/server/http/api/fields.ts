/** Gathers a request's fields from its path, and from its query or body. */
import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { decodeText } from "@/lib/pki/input/text";
import { type Fields, parseInput } from "../../base/input";
import { type Operation, pathFields } from "../operations/operation";
import { readBody } from "../request-body";
import { readMultipart } from "./multipart";

const invalid = (message: string, field?: string): KeyloftError =>
  new KeyloftError("invalid-input", message, { field });

/** A name given more than once makes a list. */
function collect(pairs: Iterable<readonly [string, unknown]>): Fields {
  const lists = new Map<string, unknown[]>();
  for (const [name, value] of pairs) {
    if (!lists.get(name)?.push(value)) lists.set(name, [value]);
  }
  return Object.fromEntries([...lists].map(([name, all]) => [name, all.length > 1 ? all : all[0]]));
}

function fromJson(body: Buffer): Fields {
  let value: unknown;
  try {
    value = JSON.parse(decodeText(body).replace(/^\ufeff/, ""));
  } catch {
    // The parser's message quotes the text, which may hold a password.
    throw invalid("The body is not valid JSON.");
  }
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Fields;
  throw invalid("The body must be a JSON object.");
}

async function fromBody(request: IncomingMessage): Promise<Fields> {
  const body = await readBody(request);
  const type = request.headers["content-type"] ?? "";
  if (body.length === 0) return {};
  if (/^multipart\/form-data/i.test(type)) return collect(await readMultipart(body, type));
  // `curl -d '{...}'` labels JSON as a form.
  if (/^application\/json/i.test(type) || body.toString("latin1", 0, 1) === "{")
    return fromJson(body);
  if (/^application\/x-www-form-urlencoded/i.test(type))
    return collect(new URLSearchParams(body.toString()));
  throw invalid("Send the body as JSON, multipart/form-data or a URL-encoded form.");
}

const schemas = new WeakMap<Operation, z.ZodObject>();

/** What the query or body may hold. A page falls back on a default for a bad filter; a script is told. */
export function requestSchema(operation: Operation): z.ZodObject {
  let schema = schemas.get(operation);
  if (!schema) {
    const inPath = pathFields(operation);
    const fields = Object.entries(operation.input?.shape ?? {})
      .filter(([name]) => !inPath.includes(name))
      .map(([name, field]) => [
        name,
        field instanceof z.ZodCatch
          ? z.optional(field.unwrap()).meta({ description: field.description })
          : field,
      ]);
    schemas.set(operation, (schema = z.strictObject(Object.fromEntries(fields))));
  }
  return schema;
}

/** A misspelt `fingerprint` or `password` must not pass as an absent one. */
function refuseUnknown(fields: Fields, { shape }: z.ZodObject): void {
  const unknown = Object.keys(fields).find((name) => !Object.hasOwn(shape, name));
  if (unknown === undefined) return;
  const field = visible(unknown.slice(0, 40));
  const known = Object.keys(shape).join(", ") || "none";
  throw invalid(`"${field}" is not a field of this operation. Its fields are: ${known}.`, field);
}

/** A body's values are left for `acceptInput` to validate, so that a failure is audited. */
export async function readFields(
  operation: Operation,
  request: IncomingMessage,
  query: string,
): Promise<Fields> {
  const schema = requestSchema(operation);
  const reads = operation.method === "GET";
  if (!reads && query !== "")
    throw invalid("Put the fields in the body. A URL ends up in logs, so it takes none here.");
  const fields = reads ? collect(new URLSearchParams(query)) : await fromBody(request);
  refuseUnknown(fields, schema);
  if (reads) parseInput(schema, fields);
  return fields;
}

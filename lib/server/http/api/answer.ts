/** Answers /api/v1. It bypasses Next, since it needs none of its work and signing must be quick. */
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { KeyloftError } from "@/lib/pki/error";
import { acceptInput } from "../../access/change";
import { contentDisposition } from "../../base/file-name";
import { type Fields, noInput } from "../../base/input";
import type { NamedFile } from "../../keystores/downloads";
import type { Operation } from "../operations/operation";
import { API_ROOT, OPERATIONS } from "../operations/table";
import { PROBLEM_TYPE, problemDocument, problemResponse } from "../problem";
import { authenticate } from "./authenticate";
import { readFields } from "./fields";
import { openApiDocument } from "./openapi";

interface Answer {
  readonly status: number;
  readonly headers?: OutgoingHttpHeaders;
  readonly body?: string | Buffer;
}

const ROUTES = OPERATIONS.map((operation) => ({
  operation,
  pattern: new RegExp(`^${API_ROOT}${operation.path.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}/?$`),
}));

export function isApiRequest({ url = "" }: IncomingMessage): boolean {
  return url === API_ROOT || url.startsWith(`${API_ROOT}/`);
}

function decodePath(encoded: Record<string, string> = {}): Fields {
  const decode = (text: string): string => {
    // PostgreSQL refuses NUL even in a comparison.
    if (text.includes("%00")) throw new URIError();
    return decodeURIComponent(text);
  };
  try {
    return Object.fromEntries(Object.entries(encoded).map(([name, text]) => [name, decode(text)]));
  } catch {
    throw new KeyloftError("invalid-input", "The path has a bad percent-encoding.");
  }
}

function json(status: number, value: unknown): Answer {
  return { status, headers: { "content-type": "application/json" }, body: JSON.stringify(value) };
}

function present({ output, creates }: Operation, result: unknown): Answer {
  if (output === undefined) return { status: 204 };
  if (output !== "file") return json(creates ? 201 : 200, output.parse(result));
  const { name, bytes } = result as NamedFile;
  const headers = {
    "content-type": "application/octet-stream",
    "content-disposition": contentDisposition(name),
  };
  return { status: 200, headers, body: bytes };
}

async function dispatch(request: IncomingMessage): Promise<Answer> {
  const [path = "", query = ""] = (request.url ?? "").split(/\?(.*)/s);
  const method = request.method === "HEAD" ? "GET" : request.method;
  if (path === `${API_ROOT}/openapi.json` && method === "GET") return json(200, openApiDocument());

  // Before the body is read, so that strangers cannot fill the memory.
  const principal = await authenticate(request);
  const matches = ROUTES.filter(({ pattern }) => pattern.test(path));
  if (matches.length === 0)
    throw new KeyloftError("not-found", `No such path. ${API_ROOT}/openapi.json lists them.`);
  const route = matches.find(({ operation }) => operation.method === method);
  if (!route) {
    const allow = [...new Set(matches.map(({ operation }) => operation.method))].join(", ");
    const body = problemDocument(405, `This path takes ${allow}.`);
    return { status: 405, headers: { "content-type": PROBLEM_TYPE, allow }, body };
  }
  const { operation, pattern } = route;
  const fields = await readFields(operation, request, query);
  const inPath = decodePath(pattern.exec(path)?.groups);
  const { action, input: schema = noInput } = operation;
  const input = await acceptInput(principal, action, schema, { ...fields, ...inPath });
  return present(operation, await operation.run(principal, input, inPath));
}

async function failure(error: unknown): Promise<Answer> {
  const problem = problemResponse(error);
  const headers = Object.fromEntries(problem.headers);
  // The rest of an oversized body is never read, so the connection cannot be used again.
  if (problem.status === 413) headers.connection = "close";
  return { status: problem.status, headers, body: await problem.text() };
}

export async function answerApi(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const { status, headers, body } = await dispatch(request).catch(failure);
  const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
  response.writeHead(status, { ...headers, ...length }).end(body);
}

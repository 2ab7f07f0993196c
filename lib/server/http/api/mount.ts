/** Answers /api/v1. It bypasses Next, since it needs none of its work and signing must be quick. */
import type { IncomingMessage } from "node:http";
import { entityTag, REVISION_HEADER } from "@/lib/peer/host-headers";
import { KeyloftError } from "@/lib/pki/base/error";
import { acceptInput } from "../../access/change";
import { contentDisposition } from "../../base/file-name";
import { type Fields, noInput } from "../../base/input";
import type { NamedFile } from "../../keystores/downloads";
import type { TaggedFile } from "../../renewal/hosts/fetching";
import { type Answer, answerWith, jsonAnswer } from "../answer";
import { hasValidBearer, requireBearer } from "../bearer";
import type { Mount } from "../mount";
import type { Operation } from "../operations/operation";
import { API_ROOT, OPERATIONS } from "../operations/table";
import { PROBLEM_TYPE, problemDocument } from "../problem";
import { ORIGIN_HEADER } from "../request-policy";
import { readFields } from "./fields";
import { openApiDocument } from "./openapi";

const ROUTES = OPERATIONS.map((operation) => ({
  operation,
  pattern: new RegExp(`^${API_ROOT}${operation.path.replace(/\{(\w+)\}/g, "(?<$1>[^/]+)")}/?$`),
}));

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

function fileAnswer({ name, bytes }: NamedFile, more: Answer["headers"] = {}): Answer {
  const headers = {
    ...more,
    "content-type": "application/octet-stream",
    "content-disposition": contentDisposition(name),
  };
  return { status: 200, headers, body: bytes };
}

function taggedFileAnswer({ file, sha256, revision }: TaggedFile): Answer {
  const headers = { etag: entityTag(sha256), [REVISION_HEADER]: revision };
  return file ? fileAnswer(file, headers) : { status: 304, headers };
}

function toAnswer({ output, creates }: Operation, result: unknown): Answer {
  if (output === undefined) return { status: 204 };
  if (output === "file") return fileAnswer(result as NamedFile);
  if (output === "tagged file") return taggedFileAnswer(result as TaggedFile);
  return jsonAnswer(creates ? 201 : 200, output.parse(result));
}

async function dispatch(request: IncomingMessage): Promise<Answer> {
  const [path = "", query = ""] = (request.url ?? "").split(/\?(.*)/s);
  const method = request.method === "HEAD" ? "GET" : request.method;
  if (path === `${API_ROOT}/openapi.json` && method === "GET")
    return jsonAnswer(200, openApiDocument());

  const principal = await requireBearer(request);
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
  const { headers } = request;
  const head = { method: request.method, headers, origin: String(headers[ORIGIN_HEADER]) };
  return toAnswer(operation, await operation.run(principal, input, inPath, head));
}

export const API_MOUNT: Mount = {
  serves: (path) => path === API_ROOT || path.startsWith(`${API_ROOT}/`),
  hostNames: "console",
  uploads: {
    isAllowed: hasValidBearer,
    refusal:
      "A body this large needs an API token. This request has none, or one that is unknown, expired or revoked.",
  },
  answer: answerWith(dispatch),
};

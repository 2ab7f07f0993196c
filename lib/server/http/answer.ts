/** Responses for the mounts that answer ahead of Next. */
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import type { Mount } from "./mount";
import { describeProblem } from "./problem";

export interface Answer {
  readonly status: number;
  readonly headers?: OutgoingHttpHeaders;
  readonly body?: string | Buffer;
}

type Handler = (request: IncomingMessage) => Promise<Answer>;

export function jsonAnswer(status: number, value: unknown): Answer {
  return { status, headers: { "content-type": "application/json" }, body: JSON.stringify(value) };
}

export function writeHead(response: ServerResponse, { status, headers, body }: Answer): void {
  const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
  response.writeHead(status, { ...headers, ...length });
}

/** Sends what `handler` returns, or the problem that it throws. Node leaves the body out for HEAD. */
export function answerWith(handler: Handler): Mount["answer"] {
  return async (request, response) => {
    const answer: Answer = await handler(request).catch(describeProblem);
    // The rest of an oversized body is never read, so the connection cannot be used again.
    if (answer.status === 413) response.setHeader("connection", "close");
    writeHead(response, answer);
    response.end(answer.body);
  };
}

export function answerGetWith(handler: Handler): Mount["answer"] {
  return answerWith(async (request) => {
    if (request.method === "GET" || request.method === "HEAD") return handler(request);
    const headers = { allow: "GET, HEAD, OPTIONS" };
    return request.method === "OPTIONS"
      ? { status: 204, headers }
      : { status: 405, headers, body: "" };
  });
}

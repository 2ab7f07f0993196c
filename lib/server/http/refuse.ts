import type { IncomingMessage, ServerResponse } from "node:http";
import { type Answer, writeHead } from "./answer";
import { hasBody, MAX_BODY_BYTES } from "./request-body";

/** Time for a client that listens while it sends to see the answer, and leave. */
const NOTICE_MS = 1000;
const LINGER_MS = 15_000;

/**
 * Answers without reading the body, then closes. Closing at once would reset the connection, and a
 * client that was still sending would lose the answer (RFC 9112 §9.6). So one that has not left
 * after a moment has the rest thrown away, within bounds of time and size.
 */
export function refuseUnread(
  request: IncomingMessage,
  response: ServerResponse,
  answer: Answer,
): void {
  response.setHeader("connection", "close");
  writeHead(response, answer);
  if (!hasBody(request) || request.complete) return void response.end(answer.body);
  response.flushHeaders();
  response.write(answer.body ?? "");

  const close = (): void => void response.end();
  let discarded = 0;
  function discard(chunk: Buffer): void {
    discarded += chunk.length;
    if (discarded > 2 * MAX_BODY_BYTES) request.socket.destroy();
  }
  const timers = [
    setTimeout(() => request.on("data", discard).once("end", close).resume(), NOTICE_MS),
    setTimeout(close, LINGER_MS),
  ];
  response.once("close", () => timers.forEach(clearTimeout));
}

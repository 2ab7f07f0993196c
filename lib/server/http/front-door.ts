import { randomBytes } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { hostname } from "node:os";
import { LIMITS } from "@/lib/pki/limits";
import { runtime } from "../base/runtime";
import { PROBLEM_TYPE, problemDocument } from "./problem";
import {
  ADDRESS_HEADER,
  addressedOrigin,
  clientAddress,
  isSameOrigin,
  ORIGIN_HEADER,
  PATH_HEADER,
  securityHeaders,
} from "./request-policy";

/** The largest file, even in base64, with room for the form around it. */
const MAX_BODY_BYTES = LIMITS.fileBytes * 1.5;

export interface Door {
  readonly secure: boolean;
  readonly dev: boolean;
}

function turnAway(response: ServerResponse, status: number, detail: string): false {
  response.writeHead(status, { "content-type": PROBLEM_TYPE, connection: "close" });
  response.end(problemDocument(status, detail));
  return false;
}

function logWhenDone(
  request: IncomingMessage,
  response: ServerResponse,
  path: string,
  address: string,
): void {
  const started = performance.now();
  response.once("finish", () => {
    const { statusCode: status } = response;
    const ms = Math.round(performance.now() - started);
    // Without the query, which holds the token of a setup or invitation link.
    runtime().log[status >= 500 ? "warn" : "debug"](
      { method: request.method, path, status, ms, address },
      "Request",
    );
  });
}

/** Runs before Next sees a request. Answers it and returns false if it must go no further. */
export function admit(
  request: IncomingMessage,
  response: ServerResponse,
  { secure, dev }: Door,
): boolean {
  const { publicUrl, trustedProxies, host } = runtime().config;
  const { headers, url = "/" } = request;
  const path = url.split("?")[0] as string;
  const peer = request.socket.remoteAddress ?? "0.0.0.0";
  const address = clientAddress(peer, headers["x-forwarded-for"]?.toString(), trustedProxies);
  logWhenDone(request, response, path, address);

  const addressed = addressedOrigin(headers.host, {
    publicUrl,
    secure,
    ownNames: [host, hostname().toLowerCase()],
  });
  const https = secure || Boolean(publicUrl?.startsWith("https:"));
  const security = securityHeaders(randomBytes(16).toString("base64"), { https, dev });
  for (const [name, value] of Object.entries(security)) response.setHeader(name, value);
  if (!path.startsWith("/_next/static/")) response.setHeader("cache-control", "no-store");

  // Load balancers check health under any name.
  if (!addressed && path !== "/api/health") {
    return turnAway(
      response,
      421,
      "Keyloft does not answer to this host name. Set KEYLOFT_URL to the address that people use.",
    );
  }
  const reads = request.method === "GET" || request.method === "HEAD";
  if (!reads && !isSameOrigin(headers.origin, [addressed, publicUrl])) {
    return turnAway(
      response,
      403,
      "This request came from another site. Behind a proxy, set KEYLOFT_URL.",
    );
  }
  if (Number(headers["content-length"]) > MAX_BODY_BYTES) {
    return turnAway(
      response,
      413,
      `The upload is over the limit of ${LIMITS.fileBytes / 1024 / 1024} MB.`,
    );
  }

  headers[ADDRESS_HEADER] = address;
  headers[ORIGIN_HEADER] = publicUrl ?? addressed;
  headers[PATH_HEADER] = url;
  // Next takes the nonce for its scripts from the first, and checks an action's origin by the second.
  headers["content-security-policy"] = security["content-security-policy"];
  headers["x-forwarded-host"] =
    !reads && headers.origin ? new URL(headers.origin).host : headers.host;
  return true;
}

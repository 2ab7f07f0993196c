/** What every request passes before its mount sees it: host name, origin, and size of body. */
import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import { hostname } from "node:os";
import { LIMITS } from "@/lib/pki/base/limits";
import { withPrecedence } from "@/lib/pki/base/pace";
import { publicRandomBytes } from "@/lib/pki/base/public-random";
import { runtime } from "../base/runtime";
import type { Answer } from "./answer";
import { type Mount, pathOf } from "./mount";
import { describeProblem, PROBLEM_TYPE, problemDocument } from "./problem";
import { refuseUnread } from "./refuse";
import { declaredLength, endsWithin, MAX_BODY_BYTES, STRANGER_BODY_BYTES } from "./request-body";
import {
  ADDRESS_HEADER,
  addressedOrigin,
  clientAddress,
  isPkiOnlyHost,
  isSameOrigin,
  ORIGIN_HEADER,
  PATH_HEADER,
  securityHeaders,
} from "./request-policy";

/** A port that Keyloft listens on. */
export interface Listener {
  /** Whether it speaks TLS. */
  readonly secure: boolean;
  readonly pkiOnly: boolean;
  readonly dev: boolean;
}

/** What a request's Host header addresses. */
interface Addressed {
  /** Undefined under a name that is not the console's. */
  readonly origin: string | undefined;
  readonly pkiOnly: boolean;
}

const MACHINE_NAME = hostname().toLowerCase();

function problemAnswer(status: number, detail: string): Answer {
  return {
    status,
    headers: { "content-type": PROBLEM_TYPE },
    body: problemDocument(status, detail),
  };
}

function logWhenDone(request: IncomingMessage, response: ServerResponse, address: string): void {
  const { log } = runtime();
  const started = performance.now();
  // Without the query, which holds the token of a setup or invitation link.
  const path = pathOf(request);
  response.once("close", () => {
    if (!response.headersSent) return;
    const { statusCode: status } = response;
    const ms = Math.round(performance.now() - started);
    log[status >= 500 ? "warn" : "debug"](
      { method: request.method, path, status, ms, address },
      "Request",
    );
  });
}

function readHost({ headers }: IncomingMessage, { secure, pkiOnly }: Listener): Addressed {
  const { publicUrl, pkiUrl, host } = runtime().config;
  const site = { publicUrl, secure, ownNames: [host, MACHINE_NAME] };
  if (pkiOnly || isPkiOnlyHost(headers.host, pkiUrl, site)) {
    return { origin: undefined, pkiOnly: true };
  }
  return { origin: addressedOrigin(headers.host, site), pkiOnly: false };
}

function hostRefusal({ hostNames }: Mount, { origin, pkiOnly }: Addressed): Answer | undefined {
  if (pkiOnly) {
    if (hostNames === "console and pki") return undefined;
    return problemAnswer(
      404,
      "This address serves only authorities' certificates, CRLs and OCSP, under /pki.",
    );
  }
  if (origin || hostNames === "console and unknown") return undefined;
  return problemAnswer(
    421,
    "Keyloft does not answer to this host name. Set KEYLOFT_URL to the address that people use.",
  );
}

function onlyReads({ method }: IncomingMessage): boolean {
  return method === "GET" || method === "HEAD";
}

function originRefusal(request: IncomingMessage, { origin }: Addressed): Answer | undefined {
  const ours = [origin, runtime().config.publicUrl];
  if (onlyReads(request) || isSameOrigin(request.headers.origin, ours)) return undefined;
  return problemAnswer(
    403,
    "This request came from another site. Behind a proxy, set KEYLOFT_URL.",
  );
}

function tooLarge(request: IncomingMessage, detail: string): Answer {
  // Next's client hands a form the text of a failure only if it is of exactly this type.
  if (!request.headers["next-action"]) return problemAnswer(413, detail);
  return { status: 413, headers: { "content-type": "text/plain" }, body: detail };
}

/** Tells a client that waits for it to go on, once the body is wanted. */
async function bodyRefusal(
  request: IncomingMessage,
  response: ServerResponse,
  uploads: Mount["uploads"],
): Promise<Answer | undefined> {
  function sendContinue(): void {
    if (request.headers.expect && request.httpVersion === "1.1") response.writeContinue();
  }
  const length = declaredLength(request);
  if (length !== undefined && length > MAX_BODY_BYTES) {
    return tooLarge(request, `The upload is over the limit of ${LIMITS.fileBytes / 2 ** 20} MB.`);
  }
  const isSmall = length !== undefined && length <= STRANGER_BODY_BYTES;
  if (isSmall || (await uploads?.isAllowed(request))) return void sendContinue();
  if (length === undefined) {
    sendContinue();
    if (await endsWithin(request, STRANGER_BODY_BYTES)) return undefined;
  }
  return tooLarge(request, uploads?.refusal ?? "This address takes no uploads.");
}

/** Sets the response's security headers, and tells the mount what the front door has found out. */
function setHeaders(
  request: IncomingMessage,
  response: ServerResponse,
  { secure, dev }: Listener,
  { origin, pkiOnly }: Addressed,
): void {
  const { publicUrl, pkiUrl } = runtime().config;
  const { headers, url = "/" } = request;
  // Strict-Transport-Security would turn a plain address for CRLs into an https one.
  const plainPki = (pkiOnly || url.startsWith("/pki/")) && pkiUrl?.startsWith("http:");
  const https = (secure || (!pkiOnly && Boolean(publicUrl?.startsWith("https:")))) && !plainPki;
  const security = securityHeaders(publicRandomBytes(16).toString("base64"), { https, dev });
  for (const [name, value] of Object.entries(security)) response.setHeader(name, value);
  if (!url.startsWith("/_next/static/")) response.setHeader("cache-control", "no-store");

  headers[ORIGIN_HEADER] = publicUrl ?? origin;
  headers[PATH_HEADER] = url;
  // Next takes the nonce for its scripts from this header of the request.
  headers["content-security-policy"] = security["content-security-policy"];
}

function addressOf({ headers, socket }: IncomingMessage): string {
  return clientAddress(
    socket.remoteAddress ?? "0.0.0.0",
    headers["x-forwarded-for"]?.toString(),
    runtime().config.trustedProxies,
  );
}

/** For a mount under any name. It sets its own headers, and is asked too often for needless work. */
async function admitAnyone(
  request: IncomingMessage,
  response: ServerResponse,
  mount: Mount,
): Promise<void> {
  if (runtime().log.isLevelEnabled("debug")) logWhenDone(request, response, addressOf(request));
  const refusal = await bodyRefusal(request, response, mount.uploads);
  if (refusal) return refuseUnread(request, response, refusal);
  await mount.answer(request, response);
}

async function admit(
  request: IncomingMessage,
  response: ServerResponse,
  mount: Mount | undefined,
  listener: Listener,
): Promise<void> {
  const { headers } = request;
  const address = addressOf(request);
  headers[ADDRESS_HEADER] = address;
  logWhenDone(request, response, address);
  const addressed = readHost(request, listener);
  setHeaders(request, response, listener, addressed);

  if (!mount) return refuseUnread(request, response, problemAnswer(404, "No such path."));
  const refusal =
    hostRefusal(mount, addressed) ??
    originRefusal(request, addressed) ??
    (await bodyRefusal(request, response, mount.uploads));
  if (refusal) return refuseUnread(request, response, refusal);

  // Next checks an action's origin against this header. The front door has done that already.
  headers["x-forwarded-host"] =
    !onlyReads(request) && headers.origin ? new URL(headers.origin).host : headers.host;
  const answer = (): Promise<void> => mount.answer(request, response);
  await (onlyReads(request) ? withPrecedence(answer) : answer());
}

/**
 * Hands each request to the first of `mounts` that serves its path. Use it for a server's
 * `checkContinue` event too, or Node would invite every body before the front door has judged it.
 */
export function frontDoor(mounts: readonly Mount[], listener: Listener): RequestListener {
  return (request, response) => {
    const path = pathOf(request);
    const mount = mounts.find(({ serves }) => serves(path));
    const admitted =
      mount?.hostNames === "any"
        ? admitAnyone(request, response, mount)
        : admit(request, response, mount, listener);
    admitted.catch((error: unknown) => {
      const answer = describeProblem(error);
      if (response.headersSent) response.destroy();
      else refuseUnread(request, response, answer);
    });
  };
}

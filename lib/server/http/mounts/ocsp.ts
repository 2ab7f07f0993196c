/** OCSP over HTTP: RFC 6960 Appendix A, with the caching of RFC 5019 §6. */
import type { IncomingMessage } from "node:http";
import { unescape } from "node:querystring";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { ocspErrorResponse } from "@/lib/pki/ocsp/status";
import { answerOcsp } from "../../revocation/ocsp";
import type { SignedAnswer } from "../../revocation/ocsp-cache";
import { type Answer, answerWith } from "../answer";
import { type Mount, pathOf } from "../mount";
import { readBody } from "../request-body";

/** A request follows in base64, which has slashes of its own but never starts with one. */
const OCSP_PATH = /^\/pki\/+([^/]+)\/+ocsp(?:\/+(.*))?$/;

const HEADERS = {
  "content-type": "application/ocsp-response",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};
const ALLOW = { allow: "GET, HEAD, POST, OPTIONS" };

/**
 * A cache that several clients share must ask each time, so that it cannot hide a revocation. With the
 * ETag that costs no body. A client's own cache may keep the answer for a minute.
 */
const CACHE_CONTROL = "max-age=60, s-maxage=0, public, no-transform, must-revalidate";

/** Made once for each answer, and gone with it. */
const cacheableAnswers = new WeakMap<SignedAnswer, Answer>();

function cacheable(signed: SignedAnswer): Answer {
  let answer = cacheableAnswers.get(signed);
  if (!answer) {
    const headers = {
      ...HEADERS,
      "cache-control": CACHE_CONTROL,
      etag: `"${fingerprint(signed.der, "sha1")}"`,
      "last-modified": signed.thisUpdate.toUTCString(),
      expires: signed.nextUpdate.toUTCString(),
    };
    answer = { status: 200, headers, body: signed.der };
    cacheableAnswers.set(signed, answer);
  }
  return answer;
}

/** Clients escape all of base64, or none. A `+` is never a space, but some proxies have made it one. */
function requestInPath(text: string): Buffer {
  return Buffer.from(unescape(text).replaceAll(" ", "+"), "base64");
}

async function answerRequest(request: IncomingMessage): Promise<Answer> {
  const { method, headers } = request;
  if (method === "OPTIONS") return { status: 204, headers: ALLOW };
  const isPost = method === "POST";
  if (!isPost && method !== "GET" && method !== "HEAD")
    return { status: 405, headers: ALLOW, body: "" };

  const [, authorityId = "", encoded = ""] = OCSP_PATH.exec(pathOf(request)) ?? [];
  const der = isPost ? await readBody(request) : requestInPath(encoded);
  const signed = await answerOcsp(authorityId, der);
  if (typeof signed === "string")
    return { status: 200, headers: HEADERS, body: ocspErrorResponse(signed) };
  if (!signed.reusable) return { status: 200, headers: HEADERS, body: signed.der };

  const answer = cacheable(signed);
  // Only the ETag counts: a date cannot tell apart two answers that were signed in one second.
  const unchanged = !isPost && headers["if-none-match"]?.includes(answer.headers?.etag as string);
  return unchanged ? { status: 304, headers: answer.headers } : answer;
}

export const OCSP_MOUNT: Mount = {
  serves: (path) => OCSP_PATH.test(path),
  // Old clients send no Host header at all.
  hostNames: "any",
  answer: answerWith(answerRequest),
};

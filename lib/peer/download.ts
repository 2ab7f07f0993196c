/** Fetching signed public data from an address that a certificate names, and so that anyone may have chosen. */
import { KeyloftError } from "@/lib/pki/base/error";
import { LIMITS } from "@/lib/pki/base/limits";
import { httpUrl } from "@/lib/pki/validation/revocation-addresses";
import type { ConnectionOptions } from "./connection";
import { type HttpRequest, sendRequest } from "./http";

const MAX_REDIRECTS = 3;
const SEE_OTHER = 303;
const REDIRECTS = [301, 302, SEE_OTHER, 307, 308];

export interface DownloadOptions extends ConnectionOptions {
  /** No request starts after this time, in milliseconds, and none outlasts it by a second. */
  readonly deadline: number;
}

function failure(message: string): KeyloftError {
  return new KeyloftError("peer-failed", message);
}

/** The body of a success. The address policy judges each redirect, and no error quotes a body. */
export async function download(
  address: URL,
  first: HttpRequest & { readonly maxBytes: number },
  { deadline, ...options }: DownloadOptions,
): Promise<Buffer> {
  let [url, request] = [address, first];
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const secondsLeft = Math.ceil((deadline - Date.now()) / 1000);
    if (secondsLeft <= 0) throw new KeyloftError("timeout", "There was no time left to ask.");
    const timeoutMs = Math.min(secondsLeft, LIMITS.peerSeconds) * 1000;
    const { status, headers, body } = await sendRequest(url, request, { ...options, timeoutMs });
    if (status === 200) return body;
    if (!REDIRECTS.includes(status)) throw failure(`${url.host} answered with status ${status}.`);
    const next = headers.location === undefined ? undefined : httpUrl(headers.location, url);
    if (!next) throw failure(`${url.host} redirects to something other than an HTTP address.`);
    url = next;
    // An OCSP request is its body, so the other redirects repeat it.
    if (status === SEE_OTHER) request = { method: "GET", maxBytes: first.maxBytes };
  }
  throw failure(`${address.host} redirects more than ${MAX_REDIRECTS} times.`);
}

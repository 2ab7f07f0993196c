/** RFC 8555 §8.3. */
import type { IncomingMessage } from "node:http";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { withResponse } from "../http";
import { formatHostPort, normaliseHost } from "../target";
import {
  type ChallengeFailure,
  connectionFailure,
  type ValidationOptions,
  type Validator,
} from "./challenge";
import { addressResolver } from "./name-server";

const MAX_REDIRECTS = 10;
/** A key authorization has 87 characters. The rest is room for white space after it. */
const MAX_BODY_BYTES = 1024;
const REDIRECTS = [301, 302, 303, 307, 308];

interface Fetched {
  readonly status: number;
  readonly location: string | undefined;
  /** Undefined unless the status is 200 and the body is within the limit. */
  readonly body: string | undefined;
}

/**
 * Where a redirect leads, or undefined if it may not be followed. Only the two web ports are
 * allowed, or an order could send requests to any service on the network (RFC 8555 §10.4).
 */
export function redirectTarget(
  location: string,
  from: URL,
  { httpPort, tlsPort }: Pick<ValidationOptions, "httpPort" | "tlsPort">,
): URL | undefined {
  if (!URL.canParse(location, from.href)) return undefined;
  const url = new URL(location, from);
  if (!/^https?:$/.test(url.protocol) || url.username || url.password) return undefined;
  const named = Number(url.port || (url.protocol === "https:" ? 443 : 80));
  const port = named === 80 ? httpPort : named === 443 ? tlsPort : named;
  // Without any final dot, which would slip past a rule that denies the name.
  const host = normaliseHost(url.hostname);
  if (!host || (port !== httpPort && port !== tlsPort)) return undefined;
  return new URL(`${url.protocol}//${formatHostPort({ host, port })}${url.pathname}${url.search}`);
}

async function readBody(response: IncomingMessage): Promise<string | undefined> {
  let body = "";
  for await (const chunk of response as AsyncIterable<Buffer>) {
    body += chunk.toString("latin1");
    if (body.length > MAX_BODY_BYTES) return undefined;
  }
  return body;
}

function fetchHop(url: URL, options: ValidationOptions): Promise<Fetched> {
  const { policy, timeoutMs } = options;
  // The host has no valid certificate yet, and the proof lies in the body alone.
  const message = { method: "GET", headers: { accept: "*/*" }, acceptsAnyCertificate: true };
  const connecting = { policy, timeoutMs, resolve: addressResolver(options) };
  return withResponse(url, message, connecting, async ({ response, connection, server }) => {
    connection.explainTimeoutAs("It did not finish its answer.");
    const { statusCode: status = 0, headers } = response;
    try {
      const body = status === 200 ? await readBody(response) : undefined;
      return { status, location: headers.location, body };
    } catch {
      throw new KeyloftError("peer-failed", `${server} broke off its answer.`);
    }
  });
}

/** The usual message would name the redirect's target, which is something that was fetched. */
function redirectFailure(start: URL, error: unknown): ChallengeFailure {
  const outcome = isKeyloftError(error, "address-refused")
    ? "that Keyloft's network settings do not allow"
    : "that could not be reached";
  return {
    type: connectionFailure(error).type,
    detail: `${start.href} redirects to an address ${outcome}. Serve the challenge without that redirect.`,
  };
}

function judge(
  start: URL,
  { status, body }: Fetched,
  keyAuthorization: string,
): ChallengeFailure | undefined {
  if (status !== 200) {
    return {
      type: "unauthorized",
      detail: `${start.href} answered with status ${status}. Check that the name leads to the client's machine, and that its web server passes this path on.`,
    };
  }
  if (body?.trimEnd() === keyAuthorization) return undefined;
  return {
    type: "incorrectResponse",
    detail: `${start.href} answered, but not with this challenge's key authorization. Check that nothing else serves this path.`,
  };
}

export const validateHttp01: Validator = async ({ host, token, keyAuthorization }, options) => {
  const server = { host, port: options.httpPort };
  const start = new URL(`http://${formatHostPort(server)}/.well-known/acme-challenge/${token}`);
  const deadline = performance.now() + options.timeoutMs;
  let hop: URL | undefined = start;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const timeoutMs = redirects === 0 ? options.timeoutMs : deadline - performance.now();
    let fetched: Fetched;
    try {
      fetched = await fetchHop(hop, { ...options, timeoutMs: Math.max(1, timeoutMs) });
    } catch (error) {
      return redirects === 0 ? connectionFailure(error) : redirectFailure(start, error);
    }
    const { status, location } = fetched;
    if (!REDIRECTS.includes(status) || !location) return judge(start, fetched, keyAuthorization);
    hop = redirectTarget(location, hop, options);
    if (!hop) {
      return {
        type: "connection",
        detail: `${start.href} redirects to an address that is not followed. Use http or https on port ${options.httpPort} or ${options.tlsPort}, without a password.`,
      };
    }
  }
  return {
    type: "connection",
    detail: `${start.href} redirects more than ${MAX_REDIRECTS} times. Look for a loop.`,
  };
};

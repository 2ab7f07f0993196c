import type { IncomingMessage } from "node:http";
import type { ConnectionOptions } from "./connection";
import { retryAfterMs, withResponse } from "./http";
import { type HttpProxy, proxySignInProblem } from "./proxy";
import { redact, secretsInUrl } from "./redact";
import { formatHostPort } from "./target";
import { waitAtMost } from "./wait";
import { quoteReply } from "./wire";

/** An answer other than a success. */
export interface HttpRefusal {
  readonly status: number;
  /** Safe to show: it has the receiver's reason, and no part of the URL but its host. */
  readonly message: string;
  /** From `Retry-After`. */
  readonly retryAfterMs: number | undefined;
}

const REASON_BYTES = 8192;
const REASON_MS = 2000;

/** The start of the body as one line of text. Of a web page, that is its title. */
async function readReason(response: IncomingMessage, secrets: string[]): Promise<string> {
  let start = Buffer.alloc(0);
  const read = async (): Promise<void> => {
    for await (const chunk of response as AsyncIterable<Buffer>) {
      start = Buffer.concat([start, chunk]);
      if (start.length > REASON_BYTES) break;
    }
  };
  await waitAtMost(REASON_MS, read());
  let text = start.toString("utf8", 0, REASON_BYTES);
  if (text.includes("\0")) return "";
  // A secret that was cut in two would not be recognised, so drop a word that may be unfinished.
  if (!response.complete || start.length > REASON_BYTES) text = text.replace(/(?<=\s)\S+$/, "");
  if (/^\s*</.test(text))
    text = /<title[^<>]*>([^<]*)/i.exec(text)?.[1] ?? text.replace(/<[^<>]*>/g, " ");
  return redact(text, secrets).replace(/\s+/g, " ").trim();
}

async function describeRefusal(
  response: IncomingMessage,
  url: URL,
  server: string,
  forwarder: HttpProxy | undefined,
): Promise<string> {
  const { statusCode: status = 0, headers } = response;
  if (status === 407 && forwarder) return proxySignInProblem(forwarder);
  const speaker = forwarder ? `${server}, or the proxy ${formatHostPort(forwarder)},` : server;
  const answered = `${speaker} answered with status ${status}`;
  if (status >= 300 && status < 400) {
    const { location } = headers;
    const origin = location && URL.canParse(location, url.href) && new URL(location, url).origin;
    return `${answered}, a redirect${origin ? ` to ${origin}/…` : ""}, which is not followed. Save the new URL.`;
  }
  const reason = await readReason(response, [...secretsInUrl(url), forwarder?.credentials ?? ""]);
  return reason ? `${answered}: ${quoteReply(reason)}.` : `${answered}.`;
}

/**
 * Posts JSON. It returns nothing for a success and describes any other answer, and throws if there
 * is no answer. Redirects are not followed, since their address was not checked.
 */
export function postJson(
  url: URL,
  body: string,
  headers: Readonly<Record<string, string>>,
  options: ConnectionOptions,
): Promise<HttpRefusal | undefined> {
  const request = {
    method: "POST",
    headers: { ...headers, "content-type": "application/json" },
    body,
  };
  return withResponse(
    url,
    request,
    options,
    async ({ response, connection, server, forwarder }) => {
      const { statusCode: status = 0 } = response;
      if (status >= 200 && status < 300) return undefined;
      connection.cancelTimeout();
      return {
        status,
        message: await describeRefusal(response, url, server, forwarder),
        retryAfterMs: retryAfterMs(response),
      };
    },
  );
}

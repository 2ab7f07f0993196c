import { type IncomingMessage, request, type RequestOptions } from "node:http";
import type { Socket } from "node:net";
import { connect } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { KeyloftError } from "@/lib/pki/base/error";
import { type ConnectionOptions, withConnection } from "./connection";
import { HTTPS_PORT } from "./protocols";
import { type HttpProxy, proxyAuthorization, proxySignInProblem } from "./proxy";
import { redact, secretsInUrl } from "./redact";
import { formatHostPort, sniName } from "./target";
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

/** RFC 9110 §10.2.3: a number of seconds, or a date by the receiver's clock. */
function retryAfterMs({ headers }: IncomingMessage): number | undefined {
  const value = headers["retry-after"]?.trim() ?? "";
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  if (!/^[a-z]{3}/i.test(value)) return undefined;
  // The oldest of HTTP's date formats names no zone, and means GMT.
  const date = Date.parse(value.endsWith("GMT") ? value : `${value} GMT`);
  const wait = date - (Date.parse(headers.date ?? "") || Date.now());
  return wait > 0 ? wait : undefined;
}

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

function requestOptions(
  url: URL,
  headers: Readonly<Record<string, string>>,
  forwarder: HttpProxy | undefined,
): RequestOptions {
  const authorization = forwarder && proxyAuthorization(forwarder);
  return {
    ...urlToHttpOptions(url),
    // For https, the caller adds TLS over the connection that was checked.
    protocol: "http:",
    method: "POST",
    // RFC 9112 §3.2.2: a proxy is given the whole URL.
    path: `${forwarder ? url.origin : ""}${url.pathname}${url.search}`,
    headers: {
      ...headers,
      host: url.host,
      "content-type": "application/json",
      "user-agent": "Keyloft",
      ...(authorization && { "proxy-authorization": authorization }),
    },
  };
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
  const secure = url.protocol === "https:";
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const target = { host, port: Number(url.port) || (secure ? HTTPS_PORT : 80) };
  const server = formatHostPort(target);
  // Proxies commonly allow CONNECT to port 443 alone, so plain HTTP is handed over as a request.
  const forwarder = secure ? undefined : options.proxy;

  return withConnection(target, { ...options, tunnel: secure }, async (connection) => {
    const { socket } = connection;
    connection.explainTimeoutAs("It accepted the connection but did not answer.");
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const createConnection = (): Socket =>
        secure ? connect({ socket, host, servername: sniName(host) }) : socket.resume();
      request({ ...requestOptions(url, headers, forwarder), createConnection })
        .on("response", (answer) => resolve(answer.on("error", () => {})))
        .on("error", ({ code = "no reason given" }: NodeJS.ErrnoException) =>
          reject(new KeyloftError("peer-failed", `${server} did not take the request (${code}).`)),
        )
        .end(body);
    });
    const { statusCode: status = 0 } = response;
    if (status >= 200 && status < 300) return undefined;
    connection.cancelTimeout();
    return {
      status,
      message: await describeRefusal(response, url, server, forwarder),
      retryAfterMs: retryAfterMs(response),
    };
  });
}

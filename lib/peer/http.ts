/** One HTTP request, under the address policy. A redirect is an answer like any other. */
import {
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type RequestOptions,
} from "node:http";
import type { Socket } from "node:net";
import { connect, type TLSSocket } from "node:tls";
import { urlToHttpOptions } from "node:url";
import { KeyloftError } from "@/lib/pki/base/error";
import { type Connection, type ConnectionOptions, withConnection } from "./connection";
import { HTTPS_PORT } from "./protocols";
import { type HttpProxy, proxyAuthorization } from "./proxy";
import { formatHostPort, sniName } from "./target";

export interface HttpRequest {
  readonly method: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Buffer | undefined;
  /** PEM certificates to trust for https, in place of the system's. */
  readonly roots?: string | undefined;
  /** For an answer that proves itself, whoever sends it. */
  readonly acceptsAnyCertificate?: boolean;
}

export interface HttpAnswer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
}

interface Exchange {
  readonly response: IncomingMessage;
  readonly connection: Connection;
  /** `host:port`, for messages. */
  readonly server: string;
  /** The proxy that was handed a plain HTTP request, and so may be the one that answered. */
  readonly forwarder: HttpProxy | undefined;
}

/** RFC 9110 §10.2.3: a number of seconds, or a date by the receiver's clock. */
export function retryAfterMs({ headers }: { headers: IncomingHttpHeaders }): number | undefined {
  const value = headers["retry-after"]?.trim() ?? "";
  if (/^\d+$/.test(value)) return Number(value) * 1000;
  if (!/^[a-z]{3}/i.test(value)) return undefined;
  // The oldest of HTTP's date formats names no zone, and means GMT.
  const date = Date.parse(value.endsWith("GMT") ? value : `${value} GMT`);
  const wait = date - (Date.parse(headers.date ?? "") || Date.now());
  return wait > 0 ? wait : undefined;
}

function requestOptions(
  url: URL,
  { method, headers }: HttpRequest,
  forwarder: HttpProxy | undefined,
): RequestOptions {
  const authorization = forwarder && proxyAuthorization(forwarder);
  return {
    ...urlToHttpOptions(url),
    // For https, the caller adds TLS over the connection that was checked.
    protocol: "http:",
    method,
    // RFC 9112 §3.2.2: a proxy is given the whole URL.
    path: `${forwarder ? url.origin : ""}${url.pathname}${url.search}`,
    headers: {
      ...headers,
      host: url.host,
      "user-agent": "Keyloft",
      ...(authorization && { "proxy-authorization": authorization }),
    },
  };
}

/** Whether a request failed because the server's certificate was not trusted. */
export function isUntrustedServer(error: unknown): error is KeyloftError {
  return error instanceof Error && error.cause === UNTRUSTED;
}

const UNTRUSTED = "untrusted certificate";

/** Lends the response to `use`, and then closes the connection. Throws if there is no answer. */
export function withResponse<T>(
  url: URL,
  message: HttpRequest,
  options: ConnectionOptions,
  use: (exchange: Exchange) => Promise<T>,
): Promise<T> {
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
      let tls: TLSSocket | undefined;
      const trust = message.acceptsAnyCertificate
        ? { rejectUnauthorized: false }
        : { ca: message.roots };
      const createConnection = (): Socket =>
        secure
          ? (tls = connect({ socket, host, servername: sniName(host), ...trust }))
          : socket.resume();
      request({ ...requestOptions(url, message, forwarder), createConnection })
        .on("response", (answer) => resolve(answer.on("error", () => {})))
        .on("error", ({ code = "no reason given" }: NodeJS.ErrnoException) =>
          reject(
            new KeyloftError("peer-failed", `${server} did not take the request (${code}).`, {
              cause: tls?.authorizationError ? UNTRUSTED : undefined,
            }),
          ),
        )
        .end(message.body);
    });
    return use({ response, connection, server, forwarder });
  });
}

/** Returns any whole answer, whatever its status. */
export function sendRequest(
  url: URL,
  { maxBytes, ...message }: HttpRequest & { readonly maxBytes: number },
  options: ConnectionOptions,
): Promise<HttpAnswer> {
  return withResponse(url, message, options, async ({ response, connection, server }) => {
    connection.explainTimeoutAs("It did not finish its answer.");
    const chunks: Buffer[] = [];
    let length = 0;
    try {
      for await (const chunk of response as AsyncIterable<Buffer>) {
        length += chunk.length;
        if (length > maxBytes) break;
        chunks.push(chunk);
      }
    } catch (cause) {
      throw new KeyloftError("peer-failed", `${server} broke off its answer.`, { cause });
    }
    if (length > maxBytes)
      throw new KeyloftError("limit-exceeded", `${server} sent more than ${maxBytes} bytes.`);
    return {
      status: response.statusCode ?? 0,
      headers: response.headers,
      body: Buffer.concat(chunks),
    };
  });
}

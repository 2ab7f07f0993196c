import { unescape } from "node:querystring";
import { KeyloftError } from "@/lib/pki/base/error";
import { formatHostPort, type HostPort, splitAddress } from "./target";
import { quoteReply, type Wire } from "./wire";

export interface HttpProxy extends HostPort {
  /** `user:password`, for Basic authentication. */
  readonly credentials?: string;
  /**
   * Whether the proxy is given the server's name, as it must be where only it can resolve names.
   * Otherwise it is given an address that was resolved and checked here.
   */
  readonly resolvesNames: boolean;
}

const HTTP_PORT = 80;

/** Reads `host:port` or `http://user:password@host:port`. */
export function parseProxy(text: string): HttpProxy {
  const { scheme = "http", userInfo, host, port = HTTP_PORT } = splitAddress(text, "proxy");
  if (scheme !== "http") {
    throw new KeyloftError(
      "invalid-input",
      "Give an HTTP proxy, such as http://proxy.example.com:3128.",
      {
        field: "proxy",
      },
    );
  }
  return { host, port, resolvesNames: true, ...(userInfo && { credentials: unescape(userInfo) }) };
}

/** The value of `Proxy-Authorization`, if the proxy needs one. */
export function proxyAuthorization({ credentials }: HttpProxy): string | undefined {
  return credentials && `Basic ${Buffer.from(credentials).toString("base64")}`;
}

/** What status 407 means. */
export function proxySignInProblem(proxy: HttpProxy): string {
  const problem = proxy.credentials
    ? "refused the user name or password"
    : "wants a user name and password";
  return `The proxy ${formatHostPort(proxy)} ${problem}.`;
}

/** RFC 9110 §9.3.6. */
export async function openTunnel(
  wire: Wire,
  proxy: HttpProxy,
  destination: HostPort,
): Promise<void> {
  const authority = formatHostPort(destination);
  const credentials = proxyAuthorization(proxy);
  const authorization = credentials ? `Proxy-Authorization: ${credentials}\r\n` : "";
  wire.send(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n${authorization}\r\n`);

  const reply = await wire.line();
  const status = /^HTTP\/1\.[01] (\d{3})/.exec(reply)?.[1];
  if (status?.startsWith("2")) {
    while ((await wire.line()) !== "");
    return;
  }
  const name = formatHostPort(proxy);
  let problem = `The proxy ${name} would not connect to ${authority}: ${quoteReply(reply)}.`;
  if (!status) problem = `${name} is not an HTTP proxy. It answered ${quoteReply(reply)}.`;
  else if (status === "407") problem = proxySignInProblem(proxy);
  throw new KeyloftError("peer-failed", problem);
}

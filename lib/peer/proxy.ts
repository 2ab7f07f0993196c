import { unescape } from "node:querystring";
import { KeyloftError } from "@/lib/pki/error";
import { formatHostPort, type HostPort, splitAddress } from "./target";
import { quote, type Wire } from "./wire";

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

/** RFC 9110 §9.3.6. */
export async function openTunnel(
  wire: Wire,
  proxy: HttpProxy,
  destination: HostPort,
): Promise<void> {
  const authority = formatHostPort(destination);
  const authorization = proxy.credentials
    ? `Proxy-Authorization: Basic ${Buffer.from(proxy.credentials).toString("base64")}\r\n`
    : "";
  wire.send(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n${authorization}\r\n`);

  const reply = await wire.line();
  const status = /^HTTP\/1\.[01] (\d{3})/.exec(reply)?.[1];
  if (status?.startsWith("2")) {
    while ((await wire.line()) !== "");
    return;
  }
  const name = formatHostPort(proxy);
  let problem = `The proxy ${name} would not connect to ${authority}: ${quote(reply)}.`;
  if (!status) problem = `${name} is not an HTTP proxy. It answered ${quote(reply)}.`;
  else if (status === "407" && proxy.credentials)
    problem = `The proxy ${name} refused the user name or password.`;
  else if (status === "407") problem = `The proxy ${name} wants a user name and password.`;
  throw new KeyloftError("peer-failed", problem);
}

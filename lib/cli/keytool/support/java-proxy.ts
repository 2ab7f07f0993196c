/** The proxy that Java's system properties choose for a server, as in DefaultProxySelector. */
import { keytoolError } from "../io/errors";

/** Java adds these to a list of `http.nonProxyHosts` that is not empty. */
const LOOPBACK_HOSTS = "localhost|127.*|[::1]|0.0.0.0|[::0]";
const HTTPS_PORT = "443";

function bracketed(host: string): string {
  return /^[^[].*:|^:/.test(host) ? `[${host}]` : host;
}

/** A pattern may have a `*` at either end, or at both. */
function matchesPattern(host: string, pattern: string): boolean {
  const [anyStart, anyEnd] = [pattern.startsWith("*"), pattern.endsWith("*")];
  const fixed = pattern.replace(/^\*|\*$/g, "");
  if (anyStart) return anyEnd ? host.includes(fixed) : host.endsWith(fixed);
  return anyEnd ? host.startsWith(fixed) : host === fixed;
}

/** As `host:port`, or undefined for a direct connection. */
export function proxyAddress(
  properties: ReadonlyMap<string, string>,
  serverHost: string,
): string | undefined {
  const exceptions = properties.get("http.nonProxyHosts");
  const patterns = exceptions ? `${exceptions}|${LOOPBACK_HOSTS}`.toLowerCase().split("|") : [];
  const server = bracketed(serverHost).toLowerCase();
  if (patterns.some((pattern) => matchesPattern(server, pattern))) return undefined;

  const prefixes = ["https.proxy", "proxy"];
  const prefix = prefixes.find((one) => properties.get(`${one}Host`));
  if (prefix) {
    const port = [prefix, ...prefixes].map((one) => properties.get(`${one}Port`)).find(Boolean);
    return `${bracketed(properties.get(`${prefix}Host`) as string)}:${port ?? HTTPS_PORT}`;
  }
  if (!properties.get("socksProxyHost")) return undefined;
  throw keytoolError(
    "Keyloft cannot use a SOCKS proxy. Name an HTTP proxy with -J-Dhttps.proxyHost, or leave out -J-DsocksProxyHost to connect directly.",
  );
}

import { isIP } from "node:net";
import { KeyloftError } from "@/lib/pki/base/error";
import {
  HTTPS_PORT,
  type StartTls,
  STARTTLS_NAMES,
  STARTTLS_PROTOCOLS,
  startTlsNamed,
  TLS_SCHEME_PORTS,
} from "./protocols";

export interface HostPort {
  /** A lowercase ASCII name, or an address in its usual form without brackets. */
  readonly host: string;
  readonly port: number;
}

export interface Target extends HostPort {
  /** The name to ask for (SNI), when it is not the host. */
  readonly serverName?: string;
  readonly starttls?: StartTls;
}

const MAX_NAME_LENGTH = 253;

// No message repeats the input: a pasted URL may hold a password.
function invalidField(field: string, message: string): KeyloftError {
  return new KeyloftError("invalid-input", message, { field });
}

/** Uses the URL parser, which applies IDNA and reads `0x7f.1` as the address that it is. */
export function normaliseHost(text: string): string | undefined {
  const bare = text.replace(/^\[(.*)\]$/, "$1");
  const isV6 = isIP(bare) === 6;
  if (!isV6 && /[\s/\\?#@:%]/.test(text)) return undefined;
  const url = `http://${isV6 ? `[${bare}]` : text}`;
  if (!URL.canParse(url)) return undefined;
  const { hostname } = new URL(url);
  if (isV6) return hostname.slice(1, -1);
  const name = hostname.replace(/\.$/, "");
  return name.length <= MAX_NAME_LENGTH && /^[\w-]{1,63}(\.[\w-]{1,63})*$/.test(name)
    ? name
    : undefined;
}

interface AddressParts {
  scheme: string | undefined;
  userInfo: string | undefined;
  host: string;
  port: number | undefined;
}

/** Splits `host`, `host:port`, `[v6]:port` or a URL (JDBC's too), as typed or pasted. */
export function splitAddress(text: string, field: string): AddressParts {
  const cleaned = text
    .replace(/\p{Cf}/gu, "")
    .trim()
    .replace(/^["'<`“‘](.*)["'>`”’]$/, "$1");
  const [, scheme, rest = cleaned] =
    /^(?:jdbc:)?([a-z][a-z\d+.-]*):\/\/(.*)$/is.exec(cleaned) ?? [];
  const authority = rest.split(/[/?#]/, 1)[0] as string;
  const at = authority.lastIndexOf("@");
  const hostPort = authority.slice(at + 1).split(";", 1)[0] as string;
  const [, hostText = hostPort, portText] =
    (isIP(hostPort) ? undefined : /^(\[.*\]|[^:]*):([^:]*)$/.exec(hostPort)) ?? [];
  const host = normaliseHost(hostText);
  if (!host) {
    throw invalidField(
      field,
      "Enter a host name or address, such as example.com, 10.0.0.5:8443 or [::1]:443, or paste a URL.",
    );
  }
  const port = portText ? Number(portText) : undefined;
  if (portText && !(/^\d+$/.test(portText) && port && port <= 65_535)) {
    throw invalidField(field, "The port must be a number from 1 to 65535.");
  }
  return {
    // Oracle's jdbc:oracle:thin:@host has no slashes, but is a URL all the same.
    scheme: (scheme ?? /^jdbc:([a-z]+):.*@/i.exec(cleaned)?.[1])?.toLowerCase(),
    userInfo: at < 0 ? undefined : authority.slice(0, at),
    host,
    port,
  };
}

function usualPort(scheme: string, starttls: StartTls | undefined): number {
  if (starttls) return STARTTLS_PROTOCOLS[starttls].port;
  const port = scheme ? TLS_SCHEME_PORTS.get(scheme) : HTTPS_PORT;
  if (port) return port;
  throw invalidField(
    "address",
    "Keyloft does not know the TLS port for this kind of URL. Add the port after the host, as in db.example.com:27017.",
  );
}

/** A URL's scheme supplies the default port, and the STARTTLS protocol unless one is given. */
export function parseTarget(
  text: string,
  options: { serverName?: string; starttls?: string } = {},
): Target {
  const { scheme = "", host, port } = splitAddress(text, "address");

  const starttls = startTlsNamed(options.starttls || scheme);
  if (options.starttls && !starttls) {
    throw invalidField("starttls", `STARTTLS works with ${STARTTLS_NAMES.join(", ")}.`);
  }
  const typedName = options.serverName?.trim();
  const serverName = typedName ? normaliseHost(typedName) : undefined;
  if (typedName && (!serverName || isIP(serverName))) {
    throw invalidField(
      "serverName",
      "The server name must be a host name, such as www.example.com.",
    );
  }
  return {
    host,
    port: port ?? usualPort(scheme, starttls),
    ...(serverName && serverName !== host && { serverName }),
    ...(starttls && { starttls }),
  };
}

export function formatHostPort({ host, port }: HostPort): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Everything that decides which certificate is served, so it also identifies the target. */
export function formatTarget(target: Target): string {
  const scheme = target.starttls ? `${target.starttls}://` : "";
  return `${scheme}${formatHostPort(target)}${target.serverName ? ` (${target.serverName})` : ""}`;
}

/** The name that a client would look for in the certificate. */
export function expectedName(target: Target): string {
  return target.serverName ?? target.host;
}

/** What to send as SNI. RFC 6066 §3 does not allow an address there. */
export function sniName(host: string): string | undefined {
  return isIP(host) ? undefined : host;
}

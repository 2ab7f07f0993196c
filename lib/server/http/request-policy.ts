/** What the server decides about a request from its headers alone, as pure functions. */
import ipaddr from "ipaddr.js";
import { KeyloftError } from "@/lib/pki/base/error";
import { isLoopback } from "@/lib/peer/address-policy";

/** Set by our own server on every request, replacing whatever the client sent under these names. */
export const ADDRESS_HEADER = "x-keyloft-address";
export const ORIGIN_HEADER = "x-keyloft-origin";
export const PATH_HEADER = "x-keyloft-path";

function inRanges(address: ipaddr.IPv4 | ipaddr.IPv6, ranges: readonly string[]): boolean {
  return ranges.some((range) => {
    if (!range.includes("/")) return ipaddr.process(range).toString() === address.toString();
    const cidr = ipaddr.parseCIDR(range);
    return cidr[0].kind() === address.kind() && address.match(cidr);
  });
}

/** Some proxies, such as Azure's, add the port: `203.0.113.9:4711`, `[2001:db8::1]:4711`. */
function withoutPort(hop: string): string {
  const match = /^(?:\[([^\]]+)\]|([\d.]+))(?::\d+)?$/.exec(hop);
  return match?.[1] ?? match?.[2] ?? hop;
}

/** Believes X-Forwarded-For from its right end, and only for as long as each hop is our own proxy. */
export function clientAddress(
  peer: string,
  forwardedFor: string | undefined,
  trustedProxies: readonly string[],
): string {
  const hops = (forwardedFor ?? "").split(",").map((hop) => withoutPort(hop.trim()));
  let address = ipaddr.process(peer);
  for (const hop of hops.reverse()) {
    if (!inRanges(address, trustedProxies) || !ipaddr.isValid(hop)) break;
    address = ipaddr.process(hop);
  }
  return address.toString();
}

interface Site {
  readonly publicUrl: string | undefined;
  readonly secure: boolean;
  /** Names that this machine is known to have. */
  readonly ownNames: readonly string[];
}

/**
 * The origin that a Host header addresses, or undefined for a name that is not ours. Answering to any
 * name would let a web page point its own at this server (DNS rebinding). An IP address is safe.
 */
export function addressedOrigin(
  host: string | undefined,
  { publicUrl, secure, ownNames }: Site,
): string | undefined {
  const own = `${secure ? "https" : "http"}://${host}`;
  if (!host || !/^[\w.:[\]-]+$/.test(host) || !URL.canParse(own)) return undefined;
  const { hostname, origin } = new URL(own);
  if (publicUrl && hostname === new URL(publicUrl).hostname && !isLoopback(hostname))
    return publicUrl;
  const isAddress = ipaddr.isValid(hostname.replace(/^\[|\]$/g, ""));
  return isAddress || hostname === "localhost" || ownNames.includes(hostname) ? origin : undefined;
}

/**
 * Whether a Host header gives a name that KEYLOFT_PKI_URL has to itself. An address or a name of
 * this machine is also the way to the console, unless KEYLOFT_URL has given that another.
 */
export function isPkiOnlyHost(
  host: string | undefined,
  pkiUrl: string | undefined,
  site: Site,
): boolean {
  if (!pkiUrl || pkiUrl === site.publicUrl) return false;
  const pki = new URL(pkiUrl);
  if (!URL.canParse(`${pki.protocol}//${host}`)) return false;
  const asked = new URL(`${pki.protocol}//${host}`);
  if (asked.hostname !== pki.hostname) return false;
  if (addressedOrigin(host, site) === undefined) return true;
  const consoleName = site.publicUrl && new URL(site.publicUrl).hostname;
  return consoleName !== undefined && consoleName !== pki.hostname && asked.port === pki.port;
}

/** Whether people beyond this machine would reach the console without HTTPS. */
export function exposedInTheClear(
  host: string,
  { secure, publicUrl }: Omit<Site, "ownNames">,
): boolean {
  if (secure || publicUrl?.startsWith("https:")) return false;
  return !isLoopback(host) || (publicUrl !== undefined && !isLoopback(new URL(publicUrl).hostname));
}

/** Browsers send an Origin header with every request that can change something. Scripts send none. */
export function isSameOrigin(
  origin: string | undefined,
  allowed: readonly (string | undefined)[],
): boolean {
  return origin === undefined || allowed.includes(origin);
}

/**
 * Whether another site sent the browser here. The cookie goes along with such a link so that pages
 * open, but it must not start a download, which is recorded in the person's name.
 */
export function cameFromAnotherSite(headers: Pick<Headers, "get">): boolean {
  const site = headers.get("sec-fetch-site");
  // "none" is an address that the person typed, or a bookmark.
  if (site !== null) return site !== "same-origin" && site !== "none";
  // Browsers send that header only over HTTPS and to localhost. Elsewhere our own pages are known
  // by their Referer, and a browser that was told to hide it by what it accepts.
  const referer = headers.get("referer");
  if (referer === null) return headers.get("accept")?.includes("text/html") ?? false;
  if (!URL.canParse(referer)) return true;
  const { host, origin } = new URL(referer);
  return host !== headers.get("host") && origin !== headers.get(ORIGIN_HEADER);
}

export function requireOwnSite(headers: Pick<Headers, "get">): void {
  if (!cameFromAnotherSite(headers)) return;
  throw new KeyloftError(
    "forbidden",
    "This request came from another site. Start the download from Keyloft's own page.",
  );
}

/** A cookie of the console at `origin`: by default, that of the sign-in. */
export function consoleCookie(origin: string, name = "keyloft"): { name: string; secure: boolean } {
  const secure = origin.startsWith("https:");
  // The prefix stops a neighbouring subdomain from planting a session of its own.
  return { name: secure ? `__Host-${name}` : name, secure };
}

export function securityHeaders(
  nonce: string,
  { https, dev }: { https: boolean; dev: boolean },
): Record<string, string> {
  const policy = [
    "default-src 'self'",
    `script-src 'nonce-${nonce}' 'strict-dynamic'${dev ? " 'unsafe-eval'" : ""}`,
    // Menus and dialogs are positioned with inline styles. A style can load nothing from elsewhere.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data:",
    "object-src 'none'",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ];
  return {
    "content-security-policy": policy.join("; "),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    ...(https && { "strict-transport-security": "max-age=31536000" }),
  };
}

/** Where to go after signing in: a page of this site, whatever the link asked for. */
export function localPath(wanted: unknown): string {
  const here = "http://localhost";
  if (typeof wanted !== "string" || !URL.canParse(wanted, here)) return "/";
  const { origin, pathname, search } = new URL(wanted, here);
  // From the sign-in page, another site's link to an export would look like our own.
  const isExport = /\/export\/*$/.test(pathname);
  // Nor may a link pass itself off as an answer from the provider, or send the person round again.
  const isSignIn = /^\/sign-in(\/|$)/.test(pathname);
  return origin === here && !isSignIn && !pathname.startsWith("//") && !isExport
    ? pathname + search
    : "/";
}

/** What the server decides about a request from its headers alone, as pure functions. */
import ipaddr from "ipaddr.js";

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

/** Believes X-Forwarded-For from its right end, and only for as long as each hop is our own proxy. */
export function clientAddress(
  peer: string,
  forwardedFor: string | undefined,
  trustedProxies: readonly string[],
): string {
  const hops = (forwardedFor ?? "").split(",").map((hop) => hop.trim());
  let address = ipaddr.process(peer);
  for (const hop of hops.reverse()) {
    if (!inRanges(address, trustedProxies) || !ipaddr.isValid(hop)) break;
    address = ipaddr.process(hop);
  }
  return address.toString();
}

function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[|\]$/g, "");
  return (
    bare === "localhost" || (ipaddr.isValid(bare) && ipaddr.process(bare).range() === "loopback")
  );
}

interface Site {
  readonly publicUrl: string | undefined;
  readonly secure: boolean;
  /** Names that this machine is known to have. */
  readonly ownNames: readonly string[];
}

/**
 * The origin that a Host header addresses, or undefined for a name that is not ours. Answering to any
 * name would let a web page point its own at this server (DNS rebinding). It cannot do so with an address.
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

/** Whether people beyond this machine would reach the console without HTTPS. */
export function exposedInTheClear(
  host: string,
  { secure, publicUrl }: Omit<Site, "ownNames">,
): boolean {
  if (secure || publicUrl?.startsWith("https:")) return false;
  return !isLoopback(host) || (publicUrl !== undefined && !isLoopback(new URL(publicUrl).hostname));
}

/** Browsers name the page behind every request that can change something. Scripts name none. */
export function isSameOrigin(
  origin: string | undefined,
  allowed: readonly (string | undefined)[],
): boolean {
  return origin === undefined || allowed.includes(origin);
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

/** Where to go after signing in: a path on this site, whatever the link asked for. */
export function localPath(wanted: unknown): string {
  const here = "http://localhost";
  if (typeof wanted !== "string" || !URL.canParse(wanted, here)) return "/";
  const { origin, pathname, search } = new URL(wanted, here);
  return origin === here && !pathname.startsWith("//") ? pathname + search : "/";
}

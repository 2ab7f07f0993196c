/** The names of an order (RFC 8555 §7.1.3, RFC 8738 §3). */
import { isIP } from "node:net";
import type { ChallengeType } from "@/lib/peer/challenges/validators";
import { normaliseHost } from "@/lib/peer/target";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { generalName } from "@/lib/pki/extensions/general-name-parser";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { AcmeProblem, quoted } from "./problem";

export interface Identifier {
  readonly type: "dns" | "ip";
  /** In lower case, with the `*.` of a wildcard. An address is in its usual form. */
  readonly value: string;
}

export function isWildcard({ value }: Identifier): boolean {
  return value.startsWith("*.");
}

/** What a challenge proves control of. */
export function hostOf({ value }: Identifier): string {
  return value.replace(/^\*\./, "");
}

export function nameOf({ type, value }: Identifier): GeneralName {
  return generalName(type, value);
}

function readHostName(text: string): Identifier {
  const identifier: Identifier = { type: "dns", value: text.toLowerCase() };
  const host = hostOf(identifier);
  // The name that is validated must be the very one that is certified: no URL may read it otherwise.
  const isExact =
    /^[!-~]{1,253}$/.test(text) &&
    unlessDamaged(() => nameOf(identifier))?.value === identifier.value &&
    normaliseHost(host) === host;
  if (isExact) return identifier;
  const advice = isIP(text)
    ? 'Order an address with the type "ip".'
    : "Use letters, digits and hyphens with dots between, punycode for other letters, and *. only at the start.";
  throw new AcmeProblem("rejectedIdentifier", `${quoted(text)} is not a host name. ${advice}`);
}

function readAddress(text: string): Identifier {
  const value = isIP(text) ? unlessDamaged(() => generalName("ip", text))?.value : undefined;
  // An IPv4-mapped address would be validated as one address and certified as another.
  if (value && !/^::ffff:.*\./.test(value)) return { type: "ip", value };
  throw new AcmeProblem(
    "rejectedIdentifier",
    `${quoted(text)} is not an IP address like 10.0.0.7 or 2001:db8::7.`,
  );
}

export function readIdentifier({ type, value }: { type: string; value: string }): Identifier {
  if (type === "dns") return readHostName(value);
  if (type === "ip") return readAddress(value);
  throw new AcmeProblem(
    "unsupportedIdentifier",
    `Identifiers of the type ${quoted(type)} cannot be ordered. Use "dns" or "ip".`,
  );
}

export function challengeTypesFor(identifier: Identifier): readonly ChallengeType[] {
  if (isWildcard(identifier)) return ["dns-01"];
  return identifier.type === "ip"
    ? ["http-01", "tls-alpn-01"]
    : ["http-01", "dns-01", "tls-alpn-01"];
}

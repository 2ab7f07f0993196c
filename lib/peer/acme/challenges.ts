/** What a challenge asks to be published (RFC 8555 §8), and who publishes it. */
import { createHash } from "node:crypto";
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { GeneralName } from "@/lib/pki/extensions/general-name";
import { generalName } from "@/lib/pki/extensions/general-name-parser";
import type { AuthorizationMessage } from "./messages";
import { BASE64URL } from "./session";

export interface Proof {
  /** One of the order's names, without the `*.` of a wildcard. */
  readonly name: string;
  /** Only letters, digits, `-` and `_`, so it is safe as a file name. */
  readonly token: string;
  readonly keyAuthorization: string;
}

export interface Solver {
  readonly type: "http-01" | "dns-01";
  publish(proof: Proof): Promise<void>;
  /** Called for every proof that `publish` was given, even if that failed. */
  withdraw(proof: Proof): Promise<void>;
  /** The time that the proofs need to reach every server, after the last is published. */
  readonly settleMs?: number;
}

export interface TxtRecord {
  /** Without a final dot. */
  readonly name: string;
  readonly value: string;
}

/** RFC 8555 §8.4. */
export function dnsRecordFor({ name, keyAuthorization }: Omit<Proof, "token">): TxtRecord {
  return {
    name: `_acme-challenge.${name}`,
    value: createHash("sha256").update(keyAuthorization).digest("base64url"),
  };
}

/** Throws for a name that this type of challenge can never prove. */
export function requireProvable(names: readonly GeneralName[], type: Solver["type"]): void {
  const unfit = names.find((name) =>
    type === "dns-01" ? name.type === "ip" : name.value.startsWith("*."),
  );
  if (!unfit) return;
  const needed = type === "dns-01" ? "An IP address needs http-01" : "A wildcard needs dns-01";
  throw new KeyloftError("invalid-input", `${type} cannot prove ${unfit.value}. ${needed}.`, {
    field: "names",
  });
}

const withoutWildcard = (name: string): string => name.toLowerCase().replace(/^\*\./, "");

/** Our own spelling of the name. A server must not get us to publish proof for any other. */
export function orderedName(
  { identifier }: AuthorizationMessage,
  names: readonly GeneralName[],
): string {
  const { type, value } = identifier;
  const asked = withoutWildcard(type === "ip" ? generalName("ip", value).value : value);
  if (names.some((name) => name.type === type && withoutWildcard(name.value) === asked))
    return asked;
  throw new KeyloftError(
    "peer-failed",
    `The ACME server asked for proof of ${visible(value)}, which was not ordered.`,
  );
}

export function chooseChallenge(
  { challenges }: AuthorizationMessage,
  name: string,
  type: Solver["type"],
): { url: string; token: string; isPending: boolean } {
  const challenge = challenges.find((offered) => offered.type === type);
  if (!challenge) {
    const offered = challenges.map((other) => other.type).join(", ") || "nothing";
    throw new KeyloftError(
      "unsupported",
      `The ACME server does not offer ${type} for ${name}. It offers ${visible(offered.slice(0, 200))}.`,
    );
  }
  const { url, token, status } = challenge;
  if (!token || !BASE64URL.test(token))
    throw new KeyloftError("peer-failed", "The ACME server sent a token that is not base64url.");
  return { url, token, isPending: status === "pending" };
}

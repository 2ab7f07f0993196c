/** What each kind of certificate holds. Plain data, so that a form can import it. */
import type { KeyUsage, Purpose } from "../extensions/identifiers";
import type { KeyAlgorithm } from "../keys/key-algorithms";

interface ProfileKind {
  readonly name: string;
  readonly description: string;
  /** What the short form asks for. */
  readonly names: "hosts" | "email" | "title";
  readonly purposes: readonly Purpose[];
  readonly defaultDays: number;
}

const KINDS = {
  "tls-server": {
    name: "TLS server",
    description: "For HTTPS and any other service that clients connect to.",
    names: "hosts",
    purposes: ["serverAuth"],
    defaultDays: 365,
  },
  "tls-client": {
    name: "TLS client",
    description: "For a person or program that proves who it is to a server.",
    names: "title",
    purposes: ["clientAuth"],
    defaultDays: 365,
  },
  "tls-server-client": {
    name: "TLS server and client",
    description: "For cluster nodes and services that both accept and make connections.",
    names: "hosts",
    purposes: ["serverAuth", "clientAuth"],
    defaultDays: 365,
  },
  "code-signing": {
    name: "Code signing",
    description: "For signing JARs, scripts and installers.",
    names: "title",
    purposes: ["codeSigning"],
    defaultDays: 1095,
  },
  email: {
    name: "Email",
    description: "For signing and encrypting mail with S/MIME.",
    names: "email",
    purposes: ["emailProtection"],
    defaultDays: 730,
  },
  timestamping: {
    name: "Timestamping",
    description: "For a service that countersigns the time of a signature.",
    names: "title",
    purposes: ["timeStamping"],
    defaultDays: 1095,
  },
  "ocsp-signer": {
    name: "OCSP signer",
    description: "For a responder that answers revocation queries for this authority.",
    names: "title",
    purposes: ["OCSPSigning"],
    defaultDays: 90,
  },
  "intermediate-ca": {
    name: "Intermediate CA",
    description: "For another authority, which can then issue certificates itself.",
    names: "title",
    purposes: [],
    defaultDays: 1825,
  },
} satisfies Record<string, ProfileKind>;

export type ProfileKindId = keyof typeof KINDS;
export const PROFILE_KINDS: Readonly<Record<ProfileKindId, ProfileKind>> = KINDS;
export const PROFILE_KIND_IDS = Object.keys(KINDS) as ProfileKindId[];

/** A kind as it comes, or as an admin has narrowed it. */
export interface Profile {
  readonly id: string;
  readonly kind: ProfileKindId;
  readonly name: string;
  readonly defaultDays: number;
  readonly maxDays: number | undefined;
  /** Domains and address ranges, in the form of name constraints. Empty allows any name. */
  readonly allowedNames: string;
}

export function builtInProfile(kind: ProfileKindId): Profile {
  const { name, defaultDays } = KINDS[kind];
  return { id: kind, kind, name, defaultDays, maxDays: undefined, allowedNames: "" };
}

/** Whether an admin made it from a built-in profile. */
export function isNarrowed({ id, kind }: Profile): boolean {
  return id !== kind;
}

export function makesAuthority({ kind }: Pick<Profile, "kind">): boolean {
  return kind === "intermediate-ca";
}

/** Only the usages that this key is able to serve. */
export function usagesFor(kind: ProfileKindId, key: KeyAlgorithm | undefined): KeyUsage[] {
  if (makesAuthority({ kind })) return ["digitalSignature", "keyCertSign", "cRLSign"];
  if (key === "X25519" || key === "X448" || key === "DH") return ["keyAgreement"];
  if (key?.startsWith("ML-KEM")) return ["keyEncipherment"];
  const { purposes } = PROFILE_KINDS[kind];
  if (key === "RSA" && (kind === "email" || purposes.includes("serverAuth")))
    return ["digitalSignature", "keyEncipherment"];
  return key === "EC" && kind === "email"
    ? ["digitalSignature", "keyAgreement"]
    : ["digitalSignature"];
}

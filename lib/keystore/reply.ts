/** Joining a key to its certificates, in whatever order they were given. */
import { isoDay } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { publicKeyOf, samePublicKey } from "@/lib/pki/keys/keys";
import { buildChain, distinct, isCurrent, isIssuedBy, isSelfIssued } from "@/lib/pki/objects/chain";
import { listFirst, quotedName } from "@/lib/pki/objects/wording";
import { dateProblems } from "@/lib/pki/validation/certificate-checks";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { sameName, shortName } from "@/lib/pki/x509/name";
import { certificatesOf, type Keystore, requireKind } from "./core/model";
import { replaceChain } from "./edit";
import { unlockPrivateKey } from "./entry-keys";

export interface AssembledChain {
  readonly chain: readonly Certificate[];
  /** Whether it reaches a self-signed root. */
  readonly complete: boolean;
  /** Certificates that were given but are no part of the chain. */
  readonly unused: readonly Certificate[];
}

/** The certificates in `store` that may complete a chain. */
export function issuersInKeystore(store: Keystore): Certificate[] {
  return store.entries
    .flatMap(certificatesOf)
    .flatMap((der) => unlessDamaged(() => parseCertificate(der)) ?? []);
}

/**
 * An authority may send a cross-signed certificate on purpose, for older clients, so what was given is
 * kept and only completed from `known`. It gives way when it leads to an issuer that is out of date.
 */
function chainPreferringGiven(
  leaf: Certificate,
  given: readonly Certificate[],
  known: readonly Certificate[],
): Certificate[] {
  const start = buildChain(leaf, given);
  const completed = distinct([...start, ...buildChain(start.at(-1) as Certificate, known)]);
  const now = new Date();
  return completed.slice(1).every((issuer) => isCurrent(issuer, now))
    ? completed
    : buildChain(leaf, [...given, ...known]);
}

/** A sentence for each certificate of a chain that has expired or is not valid yet. */
export function outOfDateWarnings(chain: readonly Certificate[]): string[] {
  const now = new Date();
  return chain.flatMap((link) => dateProblems(link, now)).map(({ message }) => message);
}

/** Names the certificates that were given but are no part of the chain, if there are any. */
export function unusedWarnings({ chain, unused }: Omit<AssembledChain, "complete">): string[] {
  // A renewed or cross-signed certificate has the same name as the one that was kept.
  const describe = (one: Certificate): string =>
    chain.some(({ subject }) => sameName(subject, one.subject))
      ? `another ${quotedName(one)} (issued by "${shortName(one.issuer)}", ending ${isoDay(one.notAfter)})`
      : quotedName(one);
  const names = listFirst(unused.map(describe), 5);
  return names ? [`Left out, as no part of this key's chain: ${names}.`] : [];
}

/** A bundle may still hold the key's self-signed placeholder, or last year's certificate. */
export function certificateOfKey(
  spki: Buffer,
  certificates: readonly Certificate[],
): Certificate | undefined {
  const now = new Date();
  const rank = (one: Certificate): number =>
    2 * Number(isSelfIssued(one)) + Number(!isCurrent(one, now));
  return certificates
    .filter((certificate) => samePublicKey(certificate.spki, spki))
    .sort((a, b) => rank(a) - rank(b) || +b.notBefore - +a.notBefore)[0];
}

/** Finds the certificate of `spki` among `given`, then its issuers there and in `known`. */
export function assembleChain(
  spki: Buffer,
  given: readonly Certificate[],
  known: readonly Certificate[],
): AssembledChain {
  const certificates = distinct(given);
  const leaf = certificateOfKey(spki, certificates);
  if (!leaf) {
    const subject =
      certificates.length === 1
        ? `The certificate for "${shortName((certificates[0] as Certificate).subject)}" is not`
        : "None of these certificates is";
    throw new KeyloftError(
      "invalid-input",
      `${subject} for this key: the public keys differ. Check that it answers this key's request.`,
    );
  }
  const chain = chainPreferringGiven(leaf, certificates, known);
  const top = chain.at(-1) as Certificate;
  const unused = certificates.filter(({ der }) => !chain.some((link) => link.der.equals(der)));
  const complete = isIssuedBy(top, top);
  if (!complete && unused.some(({ subject }) => sameName(subject, top.issuer))) {
    throw new KeyloftError(
      "invalid-input",
      `"${shortName(top.subject)}" was not signed by the "${shortName(top.issuer)}" given with it. Ask the authority for the right chain.`,
    );
  }
  return { chain, complete, unused };
}

export interface ReplyOptions {
  /** Further certificates to complete the chain from, as with `keytool -trustcacerts`. */
  issuers?: readonly Certificate[] | undefined;
  /** Needed only for a key that has no certificate yet. */
  keyPassword?: string | undefined;
}

/** Replaces a key's chain with a CA's reply, completed from the keystore's own certificates. */
export async function importReply(
  store: Keystore,
  alias: string,
  reply: readonly Certificate[],
  { issuers = [], keyPassword }: ReplyOptions = {},
): Promise<AssembledChain & { store: Keystore }> {
  const [current] = requireKind(store, alias, "private-key").chain;
  const spki = current
    ? parseCertificate(current).spki
    : publicKeyOf(await unlockPrivateKey(store, alias, keyPassword));
  const assembled = assembleChain(spki, reply, [...issuersInKeystore(store), ...issuers]);
  return {
    ...assembled,
    store: replaceChain(
      store,
      alias,
      assembled.chain.map(({ der }) => der),
    ),
  };
}

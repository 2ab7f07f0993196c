/** PKCS#12 stores loose bags. This finds each key's certificate among them, and then its issuers. */
import { LIMITS } from "@/lib/pki/base/limits";
import { publicKeyOf, samePublicKey } from "@/lib/pki/keys/keys";
import { withoutPublicKey } from "@/lib/pki/keys/private-key";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { findAttribute, friendlyName, localKeyId } from "./attributes";
import type { CertificateBag, KeyBag } from "./bags";
import { IssuerIndex } from "./issuers";

/** Candidates weighed for one key. It keeps a file full of look-alikes from taking quadratic time. */
const MAX_CANDIDATES = 32;

export const isTrusted = (bag: CertificateBag): boolean =>
  findAttribute(bag.attributes, "trust") !== undefined;

/** A key of an unknown algorithm must not hide the rest of the file. */
function usablePublicKey(pkcs8: Buffer): Buffer | undefined {
  try {
    return publicKeyOf(withoutPublicKey(pkcs8));
  } catch {
    return undefined;
  }
}

type Lookup = (key: string | undefined) => readonly CertificateBag[];

export class CertificatePool {
  private readonly issuers: IssuerIndex;
  private readonly following: Map<CertificateBag, CertificateBag | undefined>;
  private readonly byKeyId = this.index((bag) => localKeyId(bag.attributes));
  private readonly byName = this.index((bag) => friendlyName(bag.attributes));
  private readonly byPublicKey = this.index((bag) => this.parse(bag)?.spki.toString("latin1"));
  private readonly byBytes = this.index((bag) => bag.certificate.toString("latin1"));

  constructor(private readonly bags: readonly CertificateBag[]) {
    this.following = new Map(bags.map((bag, at) => [bag, bags[at + 1]]));
    this.issuers = new IssuerIndex(bags.map(({ certificate }) => certificate));
  }

  /** Built on first use: a file that Java wrote is paired without parsing its trusted certificates. */
  private index(keyOf: (bag: CertificateBag) => string | undefined): Lookup {
    let groups: Map<string | undefined, CertificateBag[]> | undefined;
    return (wanted) => {
      if (wanted === undefined) return [];
      if (!groups) {
        groups = new Map();
        for (const bag of this.bags) {
          const key = keyOf(bag);
          const group = groups.get(key);
          if (!group) groups.set(key, [bag]);
          else if (group.length < MAX_CANDIDATES) group.push(bag);
        }
      }
      return groups.get(wanted) ?? [];
    };
  }

  private parse(bag: CertificateBag): Certificate | undefined {
    return this.issuers.parse(bag.certificate);
  }

  /** The key's certificate, where identifiers settle it and the key need not be decrypted. */
  leafByKeyId(key: KeyBag): CertificateBag | undefined {
    const tagged = this.byKeyId(localKeyId(key.attributes));
    if (tagged.length < 2) return tagged[0];
    const name = friendlyName(key.attributes);
    const named = tagged.filter((bag) => friendlyName(bag.attributes) === name);
    return named.length === 1 ? named[0] : undefined;
  }

  /** `pkcs8` is undefined for a key under another password, which leaves only weaker evidence. */
  leafByContent(
    key: KeyBag,
    pkcs8: Buffer | undefined,
    onlyKey: boolean,
  ): CertificateBag | undefined {
    const id = localKeyId(key.attributes);
    // A trusted certificate is an entry of its own, so only a key without an identifier may take it.
    const eligible = (bag: CertificateBag): boolean => id === undefined || !isTrusted(bag);
    const spki = pkcs8 && usablePublicKey(pkcs8);
    if (!spki) {
      const guess = onlyKey && id === undefined ? this.bags.slice(0, 1) : [];
      return [...this.byKeyId(id), ...this.byName(friendlyName(key.attributes)), ...guess].find(
        (bag) => !isTrusted(bag),
      );
    }
    const unclaimed = (bag: CertificateBag): boolean =>
      id === undefined || [id, undefined].includes(localKeyId(bag.attributes));
    const exact = this.byPublicKey(spki.toString("latin1")).filter(eligible);
    const sameKey = (bag: CertificateBag): boolean => {
      const certificate = this.parse(bag);
      return certificate !== undefined && samePublicKey(certificate.spki, spki);
    };
    return (
      exact.find((bag) => unclaimed(bag) && !isTrusted(bag)) ??
      exact[0] ??
      (onlyKey ? this.bags.slice(0, MAX_CANDIDATES).filter(eligible).find(sameKey) : undefined)
    );
  }

  /** The chain that Java builds. Whether its signatures hold is the validator's question. */
  chainFrom(leaf: CertificateBag): CertificateBag[] {
    const chain = [leaf];
    for (let last = leaf; chain.length < LIMITS.pathLength; chain.push(last)) {
      const child = this.parse(last);
      if (!child || this.issuers.isSelfSigned(child)) break;
      const issuer = this.issuers.findIssuer(child);
      if (!issuer || chain.some(({ certificate }) => certificate.equals(issuer.der))) break;
      last = this.bagOf(issuer.der, this.following.get(last));
    }
    return chain;
  }

  /** Each chain has its own copy of a shared issuer, with its own attributes, after the child's bag. */
  private bagOf(certificate: Buffer, next: CertificateBag | undefined): CertificateBag {
    if (next && !isTrusted(next) && next.certificate.equals(certificate)) return next;
    const copies = this.byBytes(certificate.toString("latin1"));
    return copies.find((bag) => !isTrusted(bag)) ?? (copies[0] as CertificateBag);
  }
}

/** PKCS#12 stores loose bags. This finds each key's certificate among them, and then its issuers. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import { type Certificate, parseCertificate } from "@/lib/pki/certificate";
import { isSelfIssued, keyIdsAgree } from "@/lib/pki/chain";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { publicKeyOf, samePublicKey } from "@/lib/pki/keys";
import { LIMITS } from "@/lib/pki/limits";
import { nameKey } from "@/lib/pki/name";
import { withoutPublicKey } from "@/lib/pki/private-key";
import { findAttribute, friendlyName, localKeyId } from "./attributes";
import type { CertificateBag, KeyBag } from "./bags";

/** Candidates weighed for one link. It keeps a file full of look-alikes from taking quadratic time. */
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

function subjectBytes(certificate: Buffer): string {
  const body = Asn1.parse(certificate).at(0);
  return body.at(body.at(0).tag === Tag.integer ? 4 : 5).bytes.toString("latin1");
}

type Lookup = (key: string | undefined) => readonly CertificateBag[];

export class CertificatePool {
  private readonly parsed = new Map<CertificateBag, Certificate | undefined>();
  private readonly following: Map<CertificateBag, CertificateBag | undefined>;
  private readonly byKeyId = this.index((bag) => localKeyId(bag.attributes));
  private readonly byName = this.index((bag) => friendlyName(bag.attributes));
  private readonly byPublicKey = this.index((bag) => this.parse(bag)?.spki.toString("latin1"));
  private readonly bySubjectBytes = this.index((bag) =>
    unlessDamaged(() => subjectBytes(bag.certificate)),
  );
  /** Comparing names properly is slow, so it is spared the thousands of entries of a truststore. */
  private readonly bySubject = this.index((bag) => {
    const certificate = isTrusted(bag) ? undefined : this.parse(bag);
    return certificate && nameKey(certificate.subject);
  });

  constructor(private readonly bags: readonly CertificateBag[]) {
    this.following = new Map(bags.map((bag, at) => [bag, bags[at + 1]]));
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
    if (!this.parsed.has(bag))
      this.parsed.set(
        bag,
        unlessDamaged(() => parseCertificate(bag.certificate)),
      );
    return this.parsed.get(bag);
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
    // A key that has an identifier would share it with its certificate, rather than with a trusted one.
    const eligible = (bag: CertificateBag): boolean => id === undefined || !isTrusted(bag);
    const spki = pkcs8 && usablePublicKey(pkcs8);
    if (!spki) {
      const guess = onlyKey && id === undefined ? this.bags.slice(0, 1) : [];
      return [...this.byKeyId(id), ...this.byName(friendlyName(key.attributes)), ...guess].find(
        (bag) => !isTrusted(bag),
      );
    }
    const free = (bag: CertificateBag): boolean =>
      id === undefined || [id, undefined].includes(localKeyId(bag.attributes));
    const exact = this.byPublicKey(spki.toString("latin1")).filter(eligible);
    const sameKey = (bag: CertificateBag): boolean => {
      const certificate = this.parse(bag);
      return certificate !== undefined && samePublicKey(certificate.spki, spki);
    };
    return (
      exact.find((bag) => free(bag) && !isTrusted(bag)) ??
      exact[0] ??
      (onlyKey ? this.bags.slice(0, MAX_CANDIDATES).filter(eligible).find(sameKey) : undefined)
    );
  }

  /** Links by name and key identifier, as Java does. Checking signatures is the validator's job. */
  chainFrom(leaf: CertificateBag): CertificateBag[] {
    const chain = [leaf];
    for (let last = leaf; chain.length < LIMITS.pathLength; chain.push(last)) {
      const child = this.parse(last);
      if (!child || isSelfIssued(child)) break;
      const issuerName = nameKey(child.issuer);
      const issued = (bag: CertificateBag): boolean => {
        const issuer = this.parse(bag);
        if (!issuer || nameKey(issuer.subject) !== issuerName || !keyIdsAgree(child, issuer))
          return false;
        return !chain.some(({ certificate }) => certificate.equals(bag.certificate));
      };
      // Writers put a chain in order, which decides between cross-signed twins.
      const next = this.following.get(last);
      const candidates =
        next && !isTrusted(next) && issued(next)
          ? [next]
          : [
              ...this.bySubject(issuerName),
              ...this.bySubjectBytes(child.issuer.der.toString("latin1")),
            ].filter(issued);
      const [issuer] = candidates;
      if (!issuer) break;
      last = issuer;
    }
    return chain;
  }
}

/**
 * How Java finds a certificate's issuer among the loose certificates of a PKCS#12 file
 * (PKCS12KeyStore.findIssuer). Their order in the file decides, and neither dates nor signatures.
 */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import { authorityKeyIdentifier, subjectKeyId, unlessDamaged } from "@/lib/pki/extensions/read";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { keywordOf, type Name, type NameAttribute, readName } from "@/lib/pki/x509/name";
import { canVerify, verifySignature } from "@/lib/pki/x509/signature";

/** Certificates weighed for one name. It keeps a file full of look-alikes from taking quadratic time. */
const MAX_NAMESAKES = 256;
/** Signatures checked in one file, to tell a root from a certificate that only has its issuer's name. */
const MAX_SIGNATURES = 200;

const RFC_2253_KEYWORDS = ["CN", "C", "L", "ST", "O", "OU", "STREET", "DC", "UID"];

/** Equal where X500Principal.equals says so, which is stricter than RFC 5280 about string types. */
function javaNameKey({ rdns }: Name): string {
  const canonical = ({ oid, text = "", valueDer }: NameAttribute): string =>
    RFC_2253_KEYWORDS.includes(keywordOf(oid) ?? "") &&
    (valueDer[0] === Tag.printableString || valueDer[0] === Tag.utf8String)
      ? `${oid}=${text.replace(/ +/g, " ").trim().toUpperCase().toLowerCase().normalize("NFKD")}`
      : `${oid}#${valueDer.toString("hex")}`;
  return JSON.stringify(rdns.map((rdn) => rdn.map(canonical).sort()));
}

/** Reads the subject alone, since this may be asked of every certificate in a large truststore. */
function subjectKey(certificate: Buffer): string {
  const tbsCertificate = Asn1.parse(certificate).at(0);
  const hasVersion = tbsCertificate.at(0).tag !== Tag.integer;
  const subject = tbsCertificate.at(hasVersion ? 5 : 4);
  return javaNameKey(readName(subject));
}

export function issuerKeyId(child: Certificate): Buffer | undefined {
  return unlessDamaged(() => authorityKeyIdentifier(child)?.keyId);
}

function ownKeyId(certificate: Certificate): Buffer | undefined {
  return unlessDamaged(() => subjectKeyId(certificate));
}

/** The issuer that Java takes as soon as it meets it, whatever comes later in the file. */
function firstMatch(
  child: Certificate,
  namesakes: readonly Certificate[],
): Certificate | undefined {
  const wanted = issuerKeyId(child);
  return namesakes.find((one) => !wanted || ownKeyId(one)?.equals(wanted));
}

/** Java's choice among the certificates that have the name of `child`'s issuer, in the file's order. */
export function chooseIssuer(
  child: Certificate,
  namesakes: readonly Certificate[],
): Certificate | undefined {
  return firstMatch(child, namesakes) ?? namesakes.findLast((one) => !ownKeyId(one));
}

export class IssuerIndex {
  private readonly parsed = new Map<string, Certificate | undefined>();
  private readonly namesakesByName = new Map<string, Certificate[]>();
  private readonly bySubject = new Map<string | undefined, Buffer[]>();
  private indexed = 0;
  private readonly selfSignatures = new Map<Certificate, boolean>();

  /** `certificates` are in the order of the file. */
  constructor(private readonly certificates: readonly Buffer[]) {}

  /** The same object for the same bytes. Undefined for a damaged certificate. */
  parse(der: Buffer): Certificate | undefined {
    const key = der.toString("latin1");
    if (!this.parsed.has(key))
      this.parsed.set(
        key,
        unlessDamaged(() => parseCertificate(der)),
      );
    return this.parsed.get(key);
  }

  /** Chains come first in most files, so the thousands of entries of a truststore are read last. */
  findIssuer(child: Certificate): Certificate | undefined {
    const name = javaNameKey(child.issuer);
    while (this.indexed < this.certificates.length) {
      const known = (this.bySubject.get(name) ?? []).slice(0, MAX_NAMESAKES);
      const match = firstMatch(
        child,
        known.flatMap((der) => this.parse(der) ?? []),
      );
      if (match) return match;
      this.indexUpTo(this.indexed * 2 + 1);
    }
    return chooseIssuer(child, this.namesakes(child));
  }

  /** The certificates that have the name of `child`'s issuer: the same array for the same name. */
  namesakes(child: Certificate): Certificate[] {
    const name = javaNameKey(child.issuer);
    let namesakes = this.namesakesByName.get(name);
    if (!namesakes) {
      this.indexUpTo(this.certificates.length);
      const all = (this.bySubject.get(name) ?? []).flatMap((der) => this.parse(der) ?? []);
      // Java looks for the first of one kind and the last of another, so other repeats do not count.
      const distinct = [...new Set(all)].slice(0, MAX_NAMESAKES);
      const lastWithoutKeyId = all.findLast((one) => !ownKeyId(one));
      namesakes = lastWithoutKeyId ? [...distinct, lastWithoutKeyId] : distinct;
      this.namesakesByName.set(name, namesakes);
    }
    return namesakes;
  }

  /** Where Java ends a chain. The signature is checked only where identifiers leave a doubt. */
  isSelfSigned(certificate: Certificate): boolean {
    if (javaNameKey(certificate.subject) !== javaNameKey(certificate.issuer)) return false;
    const [wanted, own] = [issuerKeyId(certificate), ownKeyId(certificate)];
    if (wanted && own?.equals(wanted)) return true;
    if (this.findIssuer(certificate) === certificate) return true;
    const { selfSignatures } = this;
    const affordable = !selfSignatures.has(certificate) && selfSignatures.size < MAX_SIGNATURES;
    if (affordable && canVerify(certificate.signatureAlgorithm))
      selfSignatures.set(certificate, verifySignature(certificate, certificate.spki));
    return selfSignatures.get(certificate) ?? (!wanted || !own);
  }

  /** Reads the subjects of the certificates before position `end`, if that has not been done. */
  private indexUpTo(end: number): void {
    for (const der of this.certificates.slice(this.indexed, end)) {
      const name = unlessDamaged(() => subjectKey(der));
      const group = this.bySubject.get(name);
      if (group) group.push(der);
      else this.bySubject.set(name, [der]);
      this.indexed++;
    }
  }
}

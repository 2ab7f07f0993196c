/** NSS's trust records, and certdata.txt, the file in which Mozilla publishes its roots with them. */
import { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { integer, tagged } from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { PURPOSES } from "../extensions/identifiers";
import { strictestSettings, type TrustSettings } from "../objects/trust-settings";
import { type Certificate, parseCertificate } from "../x509/certificate";
import { checkItemCount, type FoundObject, type Notify } from "./identify";

/** Gives the value of an attribute by p11-kit's name for it, such as "serial-number". */
export type AttributeLookup = (name: string) => Buffer | undefined;

const TRUST_ATTRIBUTES = {
  "trust-server-auth": PURPOSES.serverAuth.oid,
  "trust-client-auth": PURPOSES.clientAuth.oid,
  "trust-code-signing": PURPOSES.codeSigning.oid,
  "trust-email-protection": PURPOSES.emailProtection.oid,
};

const CUTOFF_ATTRIBUTES = {
  "nss-server-distrust-after": PURPOSES.serverAuth.oid,
  "nss-email-distrust-after": PURPOSES.emailProtection.oid,
};

/** Levels are spelt as CKT_NSS_NOT_TRUSTED by NSS, and as nss-not-trusted by p11-kit. */
export function readTrustLevels(attribute: AttributeLookup): TrustSettings {
  const purposesAt = (level: RegExp): string[] =>
    Object.entries(TRUST_ATTRIBUTES)
      .filter(([name]) => level.test(attribute(name)?.toString() ?? ""))
      .map(([, purpose]) => purpose);
  return {
    trusted: purposesAt(/(nss|netscape).trusted/i),
    rejected: purposesAt(/not.trusted|untrusted/i),
  };
}

export function readCutoffs(attribute: AttributeLookup): NonNullable<TrustSettings["cutoffs"]> {
  return Object.entries(CUTOFF_ATTRIBUTES).flatMap(([name, purpose]) => {
    const value = attribute(name);
    // Where there is no date, the value is "false" in one spelling or another.
    if (!value || !/^\d/.test(value.toString())) return [];
    const tag = value.length > "YYMMDDHHMMSSZ".length ? Tag.generalizedTime : Tag.utcTime;
    return [{ purpose, date: Asn1.parse(tagged(tag, [value])).time() }];
  });
}

/** Settings that stand apart from their certificate, and name it by issuer and serial number. */
export class TrustRecords {
  private readonly records = new Map<string, TrustSettings | undefined>();
  private readonly matched = new Set<string>();

  add(attribute: AttributeLookup, settings: TrustSettings): void {
    const key = `${attribute("issuer")?.toString("hex")} ${attribute("serial-number")?.toString("hex")}`;
    this.records.set(key, strictestSettings(this.records.get(key), settings));
  }

  find({ issuer, serial }: Certificate): TrustSettings | undefined {
    const key = `${issuer.der.toString("hex")} ${integer(serial).toString("hex")}`;
    this.matched.add(key);
    return this.records.get(key);
  }

  reportUnmatched(notify: Notify): void {
    const { length } = [...this.records.keys()].filter((key) => !this.matched.has(key));
    if (length > 0)
      notify(`Trust records for certificates that are not in this file were left out: ${length}.`);
  }
}

export const isCertdata = (text: string): boolean => text.includes("CKA_CLASS CK_OBJECT_CLASS");

function certdataAttributes(object: string): AttributeLookup {
  return (name) => {
    const label = `CKA_${name.toUpperCase().replaceAll("-", "_")}`;
    const [, octal, word] =
      new RegExp(`^[ \\t>]*${label} (?:MULTILINE_OCTAL([\\s>\\\\0-7]*)|\\w+ (\\w+))`, "m").exec(
        object,
      ) ?? [];
    if (octal === undefined) return word === undefined ? undefined : Buffer.from(word);
    return Buffer.from((octal.match(/[0-7]{3}/g) ?? []).map((byte) => parseInt(byte, 8)));
  };
}

/** A certificate without a trust record is trusted for nothing, as in NSS. */
export function readCertdata(text: string, notify: Notify): FoundObject[] {
  const parts = text.split("CKA_CLASS CK_OBJECT_CLASS ").slice(1);
  checkItemCount(parts.length);
  const records = new TrustRecords();
  for (const part of parts.filter((one) => /^CKO_\w*TRUST/.test(one))) {
    const attribute = certdataAttributes(part);
    records.add(attribute, readTrustLevels(attribute));
  }
  const certificates = parts
    .filter((part) => part.startsWith("CKO_CERTIFICATE"))
    .map((part): FoundObject => {
      const attribute = certdataAttributes(part);
      const bytes = attribute("value");
      if (!bytes) throw new KeyloftError("malformed", "This certdata.txt is damaged or cut short.");
      const levels = records.find(parseCertificate(bytes)) ?? { trusted: [], rejected: [] };
      return {
        kind: "certificate",
        bytes,
        trustSettings: { ...levels, cutoffs: readCutoffs(attribute) },
      };
    });
  records.reportUnmatched(notify);
  return certificates;
}

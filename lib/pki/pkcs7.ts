/** PKCS#7 SignedData (RFC 5652 §5.1) as a container of certificates and CRLs. */
import { Asn1 } from "./asn1/reader";
import { constructedTag, Tag } from "./asn1/tags";
import * as der from "./asn1/writer";

export const ContentType = {
  data: "1.2.840.113549.1.7.1",
  signedData: "1.2.840.113549.1.7.2",
  envelopedData: "1.2.840.113549.1.7.3",
  signedAndEnvelopedData: "1.2.840.113549.1.7.4",
  encryptedData: "1.2.840.113549.1.7.6",
  /** Netscape's bare list of certificates, which `openssl nseq` and older authorities write. */
  certificateSequence: "2.16.840.1.113730.2.5",
} as const;

/** The content types that `readPkcs7` reads. */
export const BUNDLE_TYPES: readonly string[] = [
  ContentType.signedData,
  ContentType.signedAndEnvelopedData,
  ContentType.certificateSequence,
];

/** The original bytes of each, in the order written. Attribute certificates are left out. */
export function readPkcs7(bytes: Buffer): { certificates: Buffer[]; crls: Buffer[] } {
  const info = Asn1.parse(bytes);
  const signedData = info.at(1).at(0);
  if (info.at(0).oid() === ContentType.certificateSequence)
    return { certificates: signedData.children.map((member) => member.bytes), crls: [] };
  const members = (field: number): Buffer[] =>
    (signedData.find(constructedTag(field))?.children ?? [])
      .filter(({ tag }) => tag === Tag.sequence)
      .map((member) => member.bytes);
  return { certificates: members(0), crls: members(1) };
}

/** A certificates-only message. They stay in chain order, which some readers rely on. */
export function certificatesToPkcs7(certificates: readonly Buffer[]): Buffer {
  const signedData = der.sequence(
    der.integer(1),
    der.setOf([]),
    der.sequence(der.oid(ContentType.data)),
    der.tagged(constructedTag(0), certificates),
    der.setOf([]),
  );
  return der.sequence(der.oid(ContentType.signedData), der.explicit(0, signedData));
}

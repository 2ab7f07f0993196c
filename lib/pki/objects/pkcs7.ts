/** PKCS#7 SignedData (RFC 5652 §5.1) as a container of certificates and CRLs. */
import { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";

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

export interface Pkcs7Bundle {
  readonly certificates: Buffer[];
  readonly crls: Buffer[];
  /** How many attribute certificates and other kinds of revocation data there are. */
  readonly otherMembers: number;
  /** Whether it signs a message that it carries, and so is more than a bundle. */
  readonly hasContent: boolean;
}

/**
 * The original bytes of each member, in the order written. pkijs cannot do this: it refuses a bundle
 * the size of a system's roots, and hands certificates back encoded anew.
 */
export function readPkcs7(bytes: Buffer): Pkcs7Bundle {
  const contentInfo = Asn1.parse(bytes);
  const contentType = contentInfo.at(0).oid();
  const explicitContent = contentInfo.at(1);
  const content = explicitContent.at(0);
  const encodings = (members: readonly Asn1[]): Buffer[] =>
    members.filter(({ tag }) => tag === Tag.sequence).map((member) => member.bytes);
  if (contentType === ContentType.certificateSequence)
    return {
      certificates: encodings(content.children),
      crls: [],
      otherMembers: 0,
      hasContent: false,
    };

  const certificates = content.find(constructedTag(0))?.children ?? [];
  const crls = content.find(constructedTag(1))?.children ?? [];
  const encapContentInfo = content.find(Tag.sequence);
  const eContent = encapContentInfo?.find(constructedTag(0))?.children[0];
  return {
    certificates: encodings(certificates),
    crls: encodings(crls),
    otherMembers: [...certificates, ...crls].filter(({ tag }) => tag !== Tag.sequence).length,
    hasContent: contentType === ContentType.signedData && Boolean(eContent?.content.length),
  };
}

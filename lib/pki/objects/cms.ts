/** CMS messages (RFC 5652), by pkijs. It is slow to load, so reach this file only through `import()`. */
import { Certificate, ContentInfo, EncapsulatedContentInfo, SignedData } from "pkijs";
import { KeyloftError } from "../base/error";

export function parseSignedData(message: Buffer): SignedData {
  try {
    return new SignedData({ schema: ContentInfo.fromBER(new Uint8Array(message)).content });
  } catch (cause) {
    throw new KeyloftError("malformed", "This signed message is damaged. Copy it again, whole.", {
      cause,
    });
  }
}

type Schema = ReturnType<Certificate["toSchema"]>;

/** pkijs would decode a certificate and encode it anew, which can change its bytes. This one is copied. */
class VerbatimCertificate extends Certificate {
  constructor(private readonly der: Buffer) {
    super();
  }

  override toSchema(): Schema {
    const toBER: Schema["toBER"] = (_sizeOnly, writer) => {
      const bytes = new Uint8Array(this.der).buffer;
      writer?.write(bytes);
      return bytes;
    };
    // asn1js has no node for bytes that are already encoded, so an empty one is made to write them.
    return Object.assign(this.issuer.toSchema(), { toBER });
  }
}

/** A certificates-only message. They stay in chain order, which some readers rely on. */
export function certificatesToPkcs7(certificates: readonly Buffer[]): Buffer {
  const signedData = new SignedData({
    encapContentInfo: new EncapsulatedContentInfo({ eContentType: ContentInfo.DATA }),
    certificates: certificates.map((der) => new VerbatimCertificate(der)),
  });
  const contentInfo = new ContentInfo({
    contentType: ContentInfo.SIGNED_DATA,
    content: signedData.toSchema(),
  });
  return Buffer.from(contentInfo.toSchema().toBER());
}

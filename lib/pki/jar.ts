/** Who signed a JAR. The signatures are not checked against its contents. */
import { unzipSync } from "fflate";
import { ContentInfo, IssuerAndSerialNumber, SignedData, type SignerInfo, TSTInfo } from "pkijs";
import { type Certificate, parseCertificate } from "./certificate";
import { buildChain } from "./chain";
import { isKeyloftError, KeyloftError } from "./error";
import { subjectKeyId } from "./extensions/read";
import { LIMITS, limitExceeded } from "./limits";
import { readPkcs7 } from "./pkcs7";

const SIGNATURE_BLOCK = /^META-INF\/[^/]+\.(RSA|DSA|EC)$/i;
/** RFC 3161 appendix A. */
const TIMESTAMP_TOKEN = "1.2.840.113549.1.9.16.2.14";
/** The most that DEFLATE can expand, whatever size an archive declares. */
const MAX_EXPANSION = 1032;

export interface JarSigner {
  /** The signature block inside the archive. */
  readonly file: string;
  readonly chain: readonly Certificate[];
  readonly timestamp: { readonly at: Date; readonly chain: readonly Certificate[] } | undefined;
}

function signatureBlocks(jar: Buffer): [string, Uint8Array][] {
  let expanded = 0;
  const files = unzipSync(jar, {
    filter({ name, size, originalSize, compression }) {
      if (!SIGNATURE_BLOCK.test(name)) return false;
      expanded += Math.max(originalSize, compression === 0 ? size : size * MAX_EXPANSION);
      if (expanded <= LIMITS.jarExpandedBytes) return true;
      throw limitExceeded(
        "The size to which this JAR's signatures could expand",
        `${LIMITS.jarExpandedBytes / 2 ** 20} MB`,
      );
    },
  });
  return Object.entries(files);
}

function open(message: Buffer): { signedData: SignedData; certificates: Certificate[] } {
  return {
    signedData: new SignedData({ schema: ContentInfo.fromBER(new Uint8Array(message)).content }),
    certificates: readPkcs7(message).certificates.map(parseCertificate),
  };
}

/** RFC 5652 §5.3: a signer is named by issuer and serial number, or by key identifier. */
function chainOf({ sid }: SignerInfo, certificates: readonly Certificate[]): Certificate[] {
  const signer = certificates.find((certificate) =>
    sid instanceof IssuerAndSerialNumber
      ? certificate.serial === sid.serialNumber.toBigInt() &&
        certificate.issuer.der.equals(Buffer.from(sid.issuer.valueBeforeDecode))
      : subjectKeyId(certificate)?.equals(sid.valueBlock.valueHexView),
  );
  return signer ? buildChain(signer, certificates) : [];
}

function timestampOf({ unsignedAttrs }: SignerInfo): JarSigner["timestamp"] {
  const token = unsignedAttrs?.attributes.find(({ type }) => type === TIMESTAMP_TOKEN)?.values[0];
  if (!token) return undefined;
  const { signedData, certificates } = open(Buffer.from(token.valueBeforeDecodeView));
  const [content, signer] = [signedData.encapContentInfo.eContent, signedData.signerInfos[0]];
  return (
    content &&
    signer && {
      at: TSTInfo.fromBER(content.getValue()).genTime,
      chain: chainOf(signer, certificates),
    }
  );
}

/** Empty for an archive that is not signed. */
export function jarSigners(jar: Buffer): JarSigner[] {
  try {
    return signatureBlocks(jar).flatMap(([file, block]) => {
      const { signedData, certificates } = open(Buffer.from(block));
      return signedData.signerInfos.map((info) => ({
        file,
        chain: chainOf(info, certificates),
        timestamp: timestampOf(info),
      }));
    });
  } catch (cause) {
    if (isKeyloftError(cause)) throw cause;
    throw new KeyloftError("malformed", "This archive, or a signature in it, is damaged.", {
      cause,
    });
  }
}

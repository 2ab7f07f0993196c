/** Who signed a JAR. The signatures are not checked against its contents. */
import { IssuerAndSerialNumber, type SignedData, type SignerInfo, TSTInfo } from "pkijs";
import { isKeyloftError, KeyloftError } from "../base/error";
import { limitExceeded, LIMITS } from "../base/limits";
import { subjectKeyId } from "../extensions/read";
import { buildChain } from "../objects/chain";
import { parseSignedData } from "../objects/cms";
import { readPkcs7 } from "../objects/pkcs7";
import { type Certificate, parseCertificate } from "../x509/certificate";
import { bufferSource, isSignatureBlock, openZip, type Zip, type ZipMember } from "./zip";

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

function signatureBlocks({ members }: Zip): ZipMember[] {
  const blocks = members.filter(isSignatureBlock);
  const expanded = blocks.reduce(
    (sum, { size, compressedSize, compressed }) =>
      sum + Math.max(size, compressedSize * (compressed ? MAX_EXPANSION : 1)),
    0,
  );
  if (expanded <= LIMITS.jarExpandedBytes) return blocks;
  throw limitExceeded(
    "The size to which this JAR's signatures could expand",
    `${LIMITS.jarExpandedBytes / 2 ** 20} MB`,
  );
}

function openMessage(message: Buffer): { signedData: SignedData; certificates: Certificate[] } {
  return {
    signedData: parseSignedData(message),
    certificates: readPkcs7(message).certificates.map(parseCertificate),
  };
}

/** RFC 5652 §5.3: a signer is named by issuer and serial number, or by key identifier. */
function signerChain({ sid }: SignerInfo, certificates: readonly Certificate[]): Certificate[] {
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
  const { signedData, certificates } = openMessage(Buffer.from(token.valueBeforeDecodeView));
  const [content, signer] = [signedData.encapContentInfo.eContent, signedData.signerInfos[0]];
  return (
    content &&
    signer && {
      at: TSTInfo.fromBER(content.getValue()).genTime,
      chain: signerChain(signer, certificates),
    }
  );
}

/** Empty for an archive that is not signed. */
export function jarSigners(jar: Buffer | Zip): JarSigner[] {
  const zip = Buffer.isBuffer(jar) ? openZip(bufferSource(jar)) : jar;
  try {
    return signatureBlocks(zip).flatMap((block) => {
      const { signedData, certificates } = openMessage(block.read());
      return signedData.signerInfos.map((info) => ({
        file: block.name,
        chain: signerChain(info, certificates),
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

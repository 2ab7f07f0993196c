/** The signers in an APK Signing Block, which Android's schemes v2 and v3 put before the ZIP directory. */
import { checkFileSize } from "../base/limits";
import { type Certificate, parseCertificate } from "../x509/certificate";
import { damagedArchive, readExactly, readUInt64, type Zip } from "./zip";

const MAGIC = Buffer.from("APK Sig Block 42");
/** The block's size, then the magic. */
const FOOTER_LENGTH = 8 + MAGIC.length;

const SCHEMES: Partial<Record<number, string>> = {
  0x7109871a: "v2",
  0xf05368c0: "v3",
  0x1b93ad61: "v3.1",
};

export interface ApkSigner {
  /** "v2", "v3" or "v3.1". */
  readonly scheme: string;
  /** The signer's own certificate first. */
  readonly chain: readonly Certificate[];
}

/** Android allows ten signers, and no list in a signer is long. */
const MAX_FIELDS = 32;

/** The leading fields of `bytes`, each of which has a 32-bit length in front. */
function lengthPrefixed(bytes: Buffer | undefined, wanted?: number): Buffer[] {
  if (!bytes) throw damagedArchive();
  const fields: Buffer[] = [];
  for (let at = 0; at < bytes.length && fields.length !== wanted;) {
    const end = at + 4 <= bytes.length ? at + 4 + bytes.readUInt32LE(at) : Infinity;
    if (end > bytes.length || fields.length === MAX_FIELDS) throw damagedArchive();
    fields.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return fields;
}

function readSigners(scheme: string, value: Buffer): ApkSigner[] {
  const [signers] = lengthPrefixed(value, 1);
  return lengthPrefixed(signers).map((signer) => {
    const [signedData] = lengthPrefixed(signer, 1);
    const [, certificates] = lengthPrefixed(signedData, 2);
    return { scheme, chain: lengthPrefixed(certificates).map(parseCertificate) };
  });
}

/** Empty for an archive without such a block. The signatures are not checked. */
export function apkSigners({ source, directoryOffset }: Zip): ApkSigner[] {
  if (directoryOffset < FOOTER_LENGTH) return [];
  const footer = readExactly(source, directoryOffset - FOOTER_LENGTH, FOOTER_LENGTH);
  if (!footer.subarray(8).equals(MAGIC)) return [];
  const blockSize = readUInt64(footer, 0);
  checkFileSize(blockSize);
  const pairs = readExactly(source, directoryOffset - blockSize, blockSize - FOOTER_LENGTH);
  const values = new Map<string, Buffer>();
  for (let at = 0; at < pairs.length;) {
    // Each pair is a 64-bit length, a 32-bit ID and the value.
    const end = at + 12 <= pairs.length ? at + 8 + readUInt64(pairs, at) : Infinity;
    if (end > pairs.length || end < at + 12) throw damagedArchive();
    const scheme = SCHEMES[pairs.readUInt32LE(at + 8)];
    if (scheme && !values.has(scheme)) values.set(scheme, pairs.subarray(at + 12, end));
    at = end;
  }
  return [...values].flatMap(([scheme, value]) => readSigners(scheme, value));
}

/** ZIP archives and APKs for tests. */
import { zipSync } from "fflate";

export function zipOf(files: Record<string, Buffer | string>) {
  const members = Object.entries(files).map(([name, content]) => [name, Buffer.from(content)]);
  return Buffer.from(zipSync(Object.fromEntries(members)));
}

function littleEndian(value: number, length: 4 | 8) {
  const bytes = Buffer.alloc(length);
  bytes.writeUInt32LE(value);
  return bytes;
}

function lengthPrefixed(...parts: Buffer[]) {
  const content = Buffer.concat(parts);
  return Buffer.concat([littleEndian(content.length, 4), content]);
}

const SCHEME_IDS = { v2: 0x7109871a, v3: 0xf05368c0 };

/** `zip` with an APK Signing Block that names each certificate as a signer, without real signatures. */
export function withApkSigners(zip: Buffer, signers: [keyof typeof SCHEME_IDS, Buffer][]) {
  const pairs = signers.map(([scheme, certificate]) => {
    const signedData = lengthPrefixed(
      lengthPrefixed(),
      lengthPrefixed(lengthPrefixed(certificate)),
    );
    const value = lengthPrefixed(lengthPrefixed(signedData));
    return Buffer.concat([
      littleEndian(value.length + 4, 8),
      littleEndian(SCHEME_IDS[scheme], 4),
      value,
    ]);
  });
  const size = littleEndian(Buffer.concat(pairs).length + 24, 8);
  const block = Buffer.concat([size, ...pairs, size, Buffer.from("APK Sig Block 42")]);
  const directoryOffset = zip.readUInt32LE(zip.length - 6);
  const apk = Buffer.concat([
    zip.subarray(0, directoryOffset),
    block,
    zip.subarray(directoryOffset),
  ]);
  apk.writeUInt32LE(directoryOffset + block.length, apk.length - 6);
  return apk;
}

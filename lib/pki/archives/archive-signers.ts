/** Who signed a JAR, an app bundle or an APK. The signatures are not checked against its contents. */
import { visible } from "../base/visible-text";
import type { Certificate } from "../x509/certificate";
import { apkSigners } from "./apk";
import { isSignatureBlock, type Zip } from "./zip";

export interface ArchiveSigner {
  /** Where its signatures are, safe to show: "META-INF/APP.RSA", "APK signature scheme v2". */
  readonly signatures: string[];
  readonly chain: readonly Certificate[];
  readonly timestamp?: { readonly at: Date; readonly chain: readonly Certificate[] } | undefined;
}

/** Empty for an archive that is not signed. An APK's signer is listed once, however many schemes it used. */
export async function archiveSigners(zip: Zip): Promise<ArchiveSigner[]> {
  const jarSigners = zip.members.some(isSignatureBlock)
    ? (await import("./jar")).jarSigners(zip)
    : [];
  const signers = jarSigners.map(({ file, chain, timestamp }): ArchiveSigner => ({
    signatures: [visible(file)],
    chain,
    timestamp,
  }));
  for (const { scheme, chain } of apkSigners(zip)) {
    const signature = `APK signature scheme ${scheme}`;
    const known = signers.find((signer) => chain[0] && signer.chain[0]?.der.equals(chain[0].der));
    if (known) known.signatures.push(signature);
    else signers.push({ signatures: [signature], chain });
  }
  return signers;
}

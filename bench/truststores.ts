/** Truststores of any size, whose certificates have the shape of public roots. */
import { writeFileSync } from "node:fs";
import type { KeystoreFormat } from "@/lib/keystore/core/formats";
import { addCertificates } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { HOSTS_PASSWORD } from "@/testing/host-keystore";

export const PASSWORD = HOSTS_PASSWORD;

/**
 * Self-signed with one RSA key, as generating thousands of keys would take hours.
 * `moreOptions` are further values for keytool's `-ext`.
 */
export async function makeCertificates(
  count: number,
  moreOptions: readonly string[] = [],
): Promise<Buffer[]> {
  const key = softwareSigner((await generateKeyPair({ algorithm: "RSA", bits: 2048 })).pkcs8);
  const extensions = parseExtensionOptions(["bc:c", "ku:c=keyCertSign,cRLSign", ...moreOptions]);
  const notBefore = new Date();
  const make = async (_: unknown, n: number): Promise<Buffer> => {
    const subject = parseName(`CN=Example Root ${n}, OU=Trust Services, O=Example Ltd, C=GB`);
    const fields = { subject, spki: key.publicKey, notBefore, notAfter: addDays(notBefore, 3650) };
    return (await createCertificate({ ...fields, extensions }, key)).der;
  };
  return Promise.all(Array.from({ length: count }, make));
}

export async function writeTruststore(
  path: string,
  format: KeystoreFormat,
  certificates: readonly Buffer[],
): Promise<void> {
  const entries = certificates.map((certificate, n) => ({ alias: `root-${n}`, certificate }));
  const store = addCertificates(createKeystore({ format, password: PASSWORD }), entries);
  writeFileSync(path, await saveKeystore(store));
}

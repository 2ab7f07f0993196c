/** Keystores of any size, with a certificate for each of many hosts. */
import { mapPaced } from "@/lib/pki/base/pace";
import { addCertificates } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import { type Signer, softwareSigner } from "@/lib/pki/x509/signer";

export const HOSTS_PASSWORD = "changeit";

/** Expiry dates run evenly from a month ago to two years ahead. */
async function makeHostCertificate(key: Signer, n: number) {
  const host = `host-${n}.team-${n % 50}.${n % 2 ? "east" : "west"}.example.test`;
  const notAfter = addDays(new Date(), ((n * 37) % 760) - 30);
  const fields = {
    subject: parseName(`CN=${host}, O=Example Ltd`),
    extensions: parseExtensionOptions([`san=dns:${host}`]),
    spki: key.publicKey,
    notBefore: addDays(notAfter, -800),
    notAfter,
  };
  return { alias: `host-${n}`, certificate: (await createCertificate(fields, key)).der };
}

/** A PKCS#12 file with P-256 certificates for the hosts from number `first` on. */
export async function makeHostKeystore(first: number, length: number): Promise<Buffer> {
  const key = softwareSigner((await generateKeyPair({ algorithm: "EC", bits: 256 })).pkcs8);
  const entries = await mapPaced(Array(length).keys(), (n) => makeHostCertificate(key, first + n));
  const empty = createKeystore({ format: "pkcs12", password: HOSTS_PASSWORD });
  return saveKeystore(addCertificates(empty, await Promise.all(entries)));
}

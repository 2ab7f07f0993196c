/** Keys and certificates that come as files of their own, as nginx and certbot keep them. */
import { KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded } from "@/lib/pki/base/limits";
import {
  describeObjects,
  type FoundObject,
  type Notify,
  OBJECT_KINDS,
} from "@/lib/pki/input/identify";
import { certificatesAmong, requirePrivateKey } from "@/lib/pki/input/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { publicKeyOf } from "@/lib/pki/keys/keys";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { assembleChain, type AssembledChain, certificateOfKey } from "./reply";

/** Each encrypted key may take seconds to open. */
const MAX_KEYS = 20;

export interface LooseKeyPair extends AssembledChain {
  /** Plain PKCS#8. */
  readonly privateKey: Buffer;
}

export const isPrivateKey = ({ kind }: FoundObject): boolean =>
  OBJECT_KINDS[kind] === OBJECT_KINDS.pkcs8;

export const isCertificate = ({ kind }: FoundObject): boolean => kind === "certificate";

/** One key may be there twice, in two encodings. */
async function openDistinctKeys(
  objects: readonly FoundObject[],
  password: string | undefined,
): Promise<Buffer[]> {
  if (objects.length > MAX_KEYS) throw limitExceeded("The number of private keys", MAX_KEYS);
  const keys = new Map<string, Buffer>();
  for (const object of objects) {
    const key = await requirePrivateKey(object, password);
    keys.set(keyIdentity(publicKeyOf(key)), key);
  }
  return [...keys.values()];
}

function noCertificateFor(keys: number, certificates: readonly Certificate[]): KeyloftError {
  const which = keys === 1 ? "the private key" : "one of the private keys";
  return new KeyloftError(
    "invalid-input",
    certificates.length === 0
      ? "A keystore needs a private key's certificate too. Choose the key and its certificates together."
      : `No certificate here belongs to ${which}. Choose the key and its own certificate together.`,
  );
}

/** Each private key among `objects` with its chain. `password` opens those that are encrypted. */
export async function pairKeysWithChains(
  objects: readonly FoundObject[],
  password: string | undefined,
  notify: Notify,
): Promise<LooseKeyPair[]> {
  const found = objects.filter(isCertificate);
  if (found.length === 0) throw noCertificateFor(1, []);
  const certificates = certificatesAmong(found, notify);
  const keys = await openDistinctKeys(objects.filter(isPrivateKey), password);
  const others = objects.filter((object) => !isPrivateKey(object) && !isCertificate(object));
  if (others.length > 0) notify(`Left out, as not needed here: ${describeObjects(others)}.`);

  const pairs = keys.map((privateKey) => {
    const spki = publicKeyOf(privateKey);
    if (!certificateOfKey(spki, certificates)) throw noCertificateFor(keys.length, certificates);
    return { ...assembleChain(spki, certificates, []), privateKey };
  });
  const isUsed = ({ der }: Certificate): boolean =>
    pairs.some(({ chain }) => chain.some((link) => link.der.equals(der)));
  // What no key uses is named once, with the first.
  return pairs.map((pair, index) => ({
    ...pair,
    unused: index === 0 ? pair.unused.filter((one) => !isUsed(one)) : [],
  }));
}

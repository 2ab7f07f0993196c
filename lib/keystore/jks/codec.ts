/** JKS and JCEKS, which differ only in their magic, their key protection and secret keys. */
import { Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { encryptPkcs8 } from "@/lib/pki/keys/private-key";
import { checkDerivationWork } from "@/lib/pki/pbe/kdf";
import { schemeRounds } from "@/lib/pki/pbe/scheme";
import type { Codec, KeyProtector } from "../core/codec";
import { alteredAfterSaving, wrongPassword } from "../core/integrity";
import { keyEntries, type KeyEntry, type Keystore } from "../core/model";
import { openPkcs8, pkcs8Scheme } from "../core/pkcs8-key";
import { readJks, writeJks } from "./file";
import { JKS_PROTECTOR, protectJksKey, recoverJksKey } from "./key-protector";
import { JCEKS_SCHEME, readSealedKey, sealKey, unsealKey } from "./sealed-key";

const keyProtector: KeyProtector = {
  recognises({ form, bytes }) {
    if (form !== "encrypted") return form === "sealed-object";
    const encryptionAlgorithm = Asn1.parse(bytes).at(0);
    return readAlgorithm(encryptionAlgorithm).oid === JKS_PROTECTOR;
  },
  scheme: ({ form, bytes }) =>
    form === "sealed-object" ? readSealedKey(bytes).encryption.scheme : undefined,
  async open({ key: { form, bytes } }, password) {
    if (form === "sealed-object") return unsealKey(bytes, password);
    const encryptedData = Asn1.parse(bytes).at(1);
    return recoverJksKey(encryptedData.octets(), password);
  },
};

/** Keys tried after the digest fails, to tell a damaged file from a wrong password. */
const KEYS_TRIED = 3;

async function opensAnyKey(entries: readonly KeyEntry[], password: string): Promise<boolean> {
  const schemes = entries.flatMap(
    ({ key }) => unlessDamaged(() => keyProtector.scheme(key)) ?? pkcs8Scheme(key) ?? [],
  );
  checkDerivationWork(schemes.reduce((sum, scheme) => sum + schemeRounds(scheme), 0));
  for (const entry of entries) {
    const key = keyProtector.recognises(entry.key)
      ? await keyProtector.open(entry, password)
      : await openPkcs8(entry.key, password);
    if (key) return true;
  }
  return false;
}

function sharedParts(format: "jks" | "jceks"): Omit<Codec, "protectKey" | "describeProtection"> {
  return {
    detect: ({ kind }) => kind === format,
    async read(bytes, given) {
      const { entries, verifies } = await readJks(bytes);
      const password = given ?? "";
      if (verifies(password)) return { format, entries, password, integrity: "verified" };
      const store: Keystore = { format, entries, password: undefined, integrity: "unchecked" };
      if (given === undefined) return store;
      const opensKey = await opensAnyKey(keyEntries(store).slice(0, KEYS_TRIED), password);
      throw opensKey ? alteredAfterSaving() : wrongPassword();
    },
    write: (store) => writeJks(format, store),
    keyProtector,
  };
}

export const jksCodec: Codec = {
  ...sharedParts("jks"),
  // Its row says that it holds no secret keys, so it is given none.
  protectKey: async (_, key, password) => ({
    form: "encrypted",
    bytes: protectJksKey(key as Buffer, password),
  }),
  describeProtection: () => "Keys masked with SHA-1, SHA-1 integrity check",
};

export const jceksCodec: Codec = {
  ...sharedParts("jceks"),
  protectKey: async (_, key, password) =>
    Buffer.isBuffer(key)
      ? { form: "encrypted", bytes: await encryptPkcs8(JCEKS_SCHEME, key, password) }
      : { form: "sealed-object", bytes: await sealKey(key, password) },
  describeProtection: () => "Keys 3DES, SHA-1 integrity check",
};

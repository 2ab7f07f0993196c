/** The keystore entry that the certificate is for. */
import { accessSync, constants } from "node:fs";
import { dirname, extname } from "node:path";
import { Aliases } from "@/lib/keystore/core/alias";
import {
  DEFAULT_FORMAT,
  FORMAT_NAMES,
  FORMATS,
  type KeystoreFormat,
} from "@/lib/keystore/core/formats";
import { findEntry, type Keystore, requireKind } from "@/lib/keystore/core/model";
import { addKeyPair, replaceChain, replaceKeyPair } from "@/lib/keystore/edit";
import { unlockPrivateKey } from "@/lib/keystore/entry-keys";
import { openKeystore } from "@/lib/keystore/open";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { protectKey } from "@/lib/keystore/stored-key";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { isCa, subjectAltNames } from "@/lib/pki/extensions/read";
import type { KeySpec } from "@/lib/pki/keys/key-algorithms";
import { describeKey, generateKeyPair, publicKeyOf } from "@/lib/pki/keys/keys";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { readIfPresent, withFile } from "../host/host-files";
import { followLinks } from "../keytool/io/replace-file";
import type { AcmeOptions } from "./options";

/** keytool changes no keystore whose password is shorter. */
const SHORTEST_PASSWORD = 6;

export interface TargetEntry {
  readonly store: Keystore;
  /** Both are undefined for an entry that is yet to be made. */
  readonly privateKey: Buffer | undefined;
  readonly certificate: Certificate | undefined;
}

const invalid = (message: string): KeyloftError => new KeyloftError("invalid-input", message);

function formatForName(path: string): KeystoreFormat {
  const ending = extname(path).slice(1).toLowerCase();
  const endingsOf = (format: KeystoreFormat): string[] => [
    FORMATS[format].extension,
    ...FORMATS[format].otherExtensions,
  ];
  return FORMAT_NAMES.find((format) => endingsOf(format).includes(ending)) ?? DEFAULT_FORMAT;
}

async function openOrCreate({ keystore, storePassword, format }: AcmeOptions): Promise<Keystore> {
  const bytes = readIfPresent(keystore);
  if (!bytes?.length) {
    if (storePassword.length < SHORTEST_PASSWORD)
      throw invalid(
        `A new keystore needs ${SHORTEST_PASSWORD} or more characters in KEYLOFT_STOREPASS.`,
      );
    return createKeystore({ format: format ?? formatForName(keystore), password: storePassword });
  }
  const store = await openKeystore(bytes, storePassword).catch((error: unknown) => {
    if (!isKeyloftError(error, "wrong-password")) throw error;
    throw new KeyloftError(
      error.code,
      `The password in KEYLOFT_STOREPASS does not open ${keystore}.`,
    );
  });
  if (format && format !== store.format)
    throw invalid(
      `${keystore} is a ${FORMATS[store.format].label} keystore. Leave out --storetype.`,
    );
  return store;
}

export async function openTargetEntry(options: AcmeOptions): Promise<TargetEntry> {
  const { alias, keyPassword } = options;
  const store = await openOrCreate(options);
  if (!findEntry(store, alias)) {
    new Aliases(store.entries).take(alias, store.format);
    const { ownKeyPasswords, label } = FORMATS[store.format];
    if (keyPassword && keyPassword !== store.password && !ownKeyPasswords)
      throw invalid(
        `A key in a ${label} keystore has the keystore's password. Unset KEYLOFT_KEYPASS.`,
      );
    return { store, privateKey: undefined, certificate: undefined };
  }
  const [leaf] = requireKind(store, alias, "private-key").chain;
  const certificate = leaf && parseCertificate(leaf);
  if (certificate && signsCertificates(certificate))
    throw invalid(`"${alias}" is an authority's key, which would be lost. Choose another alias.`);
  // Opening the old key shows that the new one will have the password that the server expects.
  const privateKey = await unlockPrivateKey(store, alias, keyPassword).catch((error: unknown) => {
    if (!isKeyloftError(error, "key-locked")) throw error;
    throw new KeyloftError(error.code, `${error.message} Set KEYLOFT_KEYPASS.`);
  });
  return { store, privateKey, certificate };
}

/** `openssl req -x509` marks even a server's placeholder as a CA, so one with host names is not. */
function signsCertificates(certificate: Certificate): boolean {
  return isCa(certificate) && subjectAltNames(certificate).length === 0;
}

/** The old key's kind, where authorities commonly accept it. */
function keySpecAfter(old: Buffer | undefined): KeySpec {
  const { algorithm, bits = 0, curve } = old ? describeKey(publicKeyOf(old)) : {};
  if (algorithm === "RSA") return { algorithm, bits: Math.max(bits, 2048) };
  if (algorithm === "Ed25519") return { algorithm };
  const isCommon = curve === "secp384r1" || curve === "secp521r1";
  return { algorithm: "EC", curve: isCommon ? curve : "secp256r1" };
}

/** Also checks that it can be stored, since authorities limit how often they issue. */
export async function keyToCertify(entry: TargetEntry, options: AcmeOptions): Promise<Buffer> {
  const { keystore, reuseKey, key, keyPassword } = options;
  withFile("write", keystore, () => accessSync(dirname(followLinks(keystore)), constants.W_OK));
  if (reuseKey && entry.privateKey) return entry.privateKey;
  const { pkcs8 } = await generateKeyPair(key?.spec ?? keySpecAfter(entry.privateKey));
  await protectKey(entry.store, pkcs8, keyPassword);
  return pkcs8;
}

/** The keystore's new bytes. */
export async function withCertificate(
  { store, privateKey: oldKey }: TargetEntry,
  { alias, keyPassword }: AcmeOptions,
  privateKey: Buffer,
  certificates: readonly Certificate[],
): Promise<Buffer> {
  const chain = certificates.map(({ der }) => der);
  if (oldKey?.equals(privateKey)) return saveKeystore(replaceChain(store, alias, chain));
  const put = oldKey ? replaceKeyPair : addKeyPair;
  return saveKeystore(await put(store, { alias, privateKey, chain, keyPassword }));
}

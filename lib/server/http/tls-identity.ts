import { readFileSync } from "node:fs";
import { requireKind } from "@/lib/keystore/core/model";
import { unlockPrivateKey } from "@/lib/keystore/entry-keys";
import { openKeystore } from "@/lib/keystore/open";
import { certificateOfKey } from "@/lib/keystore/reply";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem, toPem } from "@/lib/pki/base/pem";
import type { Notify } from "@/lib/pki/input/identify";
import { leftOutOfKeyPair, readCertificates, readPrivateKey } from "@/lib/pki/input/read";
import { publicKeyOf } from "@/lib/pki/keys/keys";
import { buildChain } from "@/lib/pki/objects/chain";
import { listFirst, quotedName } from "@/lib/pki/objects/wording";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import type { TlsConfig } from "../base/environment/config";

interface KeyAndCertificates {
  readonly key: Buffer;
  readonly certificates: readonly Buffer[];
}

function configurationError(message: string): KeyloftError {
  return new KeyloftError("configuration", message);
}

function readTlsFile(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (cause) {
    throw configurationError(`${file} cannot be read (${(cause as { code?: string }).code}).`);
  }
}

async function fromKeystore(
  file: string,
  { alias, password }: TlsConfig,
): Promise<KeyAndCertificates> {
  const store = await openKeystore(readTlsFile(file), password ?? "");
  const [only, ...others] = store.entries.filter(({ kind }) => kind === "private-key");
  if (!only) throw configurationError(`${file} holds no key pair.`);
  if (!alias && others.length > 0)
    throw configurationError(`${file} holds several key pairs. Name one in KEYLOFT_TLS_ALIAS.`);
  const entry = requireKind(store, alias ?? only.alias, "private-key");
  return { key: await unlockPrivateKey(store, entry.alias), certificates: entry.chain };
}

async function fromPem(
  { certificate, key, password }: TlsConfig,
  notify: Notify,
): Promise<KeyAndCertificates> {
  if (!certificate || !key)
    throw configurationError("Set both KEYLOFT_TLS_CERT and KEYLOFT_TLS_KEY.");
  const [keyFile, chainFile] = [readTlsFile(key), readTlsFile(certificate)];
  const certificates = readCertificates(chainFile).map(({ der }) => der);
  const privateKey = await readPrivateKey(keyFile, password);
  leftOutOfKeyPair(keyFile, [chainFile]).forEach((notice) => notify(notice));
  return { key: privateKey, certificates };
}

/** The console's own HTTPS key and chain, or undefined when it is to serve plain HTTP. */
export async function readTlsIdentity(
  config: TlsConfig,
  notify: Notify,
): Promise<{ key: string; cert: string } | undefined> {
  if (!config.keystore && !config.certificate && !config.key) return undefined;
  try {
    const { key, certificates } = await (config.keystore
      ? fromKeystore(config.keystore, config)
      : fromPem(config, notify));
    const pool = certificates.map(parseCertificate);
    const leaf = certificateOfKey(publicKeyOf(key), pool);
    if (!leaf) throw configurationError("No certificate matches the key.");
    const chain = buildChain(leaf, pool);
    const unused = pool.filter((one) => !chain.some(({ der }) => der.equals(one.der)));
    if (unused.length > 0)
      notify(`Left out, as no part of the key's chain: ${listFirst(unused.map(quotedName), 5)}.`);
    return { key: toPem("PRIVATE KEY", key), cert: certificatesToPem(chain.map(({ der }) => der)) };
  } catch (error) {
    throw isKeyloftError(error)
      ? configurationError(`HTTPS cannot start. ${error.message}`)
      : error;
  }
}

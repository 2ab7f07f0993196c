/** A keystore as PEM files. It is opened here on the host, so its password goes nowhere. */
import { type Keystore, type PrivateKeyEntry, requireKind } from "@/lib/keystore/core/model";
import { unlockPrivateKey } from "@/lib/keystore/entry-keys";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { certificatesToPem, toPem } from "@/lib/pki/base/pem";
import { listFirst } from "@/lib/pki/objects/wording";
import type { HostFile } from "../host/install";
import type { PemOptions } from "./options";

const invalid = (message: string): KeyloftError => new KeyloftError("invalid-input", message);

const textFile = (path: string, text: string): HostFile => ({ path, content: Buffer.from(text) });

function chooseKey(store: Keystore, alias: string | undefined): PrivateKeyEntry | undefined {
  if (alias !== undefined) return requireKind(store, alias, "private-key");
  const keys = store.entries.filter((entry) => entry.kind === "private-key");
  if (keys.length <= 1) return keys[0];
  const aliases = keys.map((key) => key.alias);
  throw invalid(`This keystore has several keys (${listFirst(aliases, 5)}). Choose with --alias.`);
}

async function keyAsPem(store: Keystore, alias: string, password?: string): Promise<string> {
  try {
    return toPem("PRIVATE KEY", await unlockPrivateKey(store, alias, password));
  } catch (error) {
    if (!isKeyloftError(error) || error.field !== "keyPassword") throw error;
    throw new KeyloftError(error.code, `${error.message} Set KEYLOFT_KEYPASS to its password.`);
  }
}

/** The key and its full chain, or from a keystore without keys, the certificates that it trusts. */
export async function pemFiles(
  store: Keystore,
  out: string,
  { keyOut, alias, keyPassword }: PemOptions,
): Promise<HostFile[]> {
  const entry = chooseKey(store, alias);
  if (!entry) {
    const trusted = store.entries.flatMap((each) =>
      each.kind === "certificate" && each.trusted ? [each.certificate] : [],
    );
    if (keyOut !== undefined) throw invalid("This keystore has no key to write to --key-out.");
    if (trusted.length === 0) throw invalid("This keystore has no key and trusts no certificate.");
    return [textFile(out, certificatesToPem(trusted))];
  }
  if (entry.chain.length === 0) throw invalid(`The key "${entry.alias}" has no certificate.`);
  const key = await keyAsPem(store, entry.alias, keyPassword);
  const chain = certificatesToPem(entry.chain);
  if (keyOut === undefined) return [textFile(out, key + chain)];
  return [textFile(out, chain), textFile(keyOut, key)];
}

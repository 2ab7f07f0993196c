/** The key pair that an entry holds now, and putting its successor in its place. */
import { type Keystore, type PrivateKeyEntry, requireKind } from "@/lib/keystore/core/model";
import { replaceChain, replaceKeyPair } from "@/lib/keystore/edit";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { keyMatches } from "@/lib/pki/keys/keys";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import type { Principal } from "../access/principal";
import { entryShownAs } from "../keystores/aliases";
import { authorityWithKey } from "../keystores/authority-keys";
import { openEntryKey, type OpenKeystore } from "../keystores/unlock";

export type Chain = readonly [Certificate, ...Certificate[]];

export interface CurrentKey {
  readonly entry: PrivateKeyEntry;
  readonly chain: Chain;
  /** Plain PKCS#8. Undefined if it has a password of its own that was not given. */
  readonly pkcs8: Buffer | undefined;
  /** Undefined when it is the keystore's. */
  readonly keyPassword: string | undefined;
}

/** An entry's certificates, if it is one that can be renewed in place. */
export async function renewableChain(certificates: readonly Buffer[]): Promise<Chain> {
  const [own, ...above] = certificates.map(parseCertificate);
  if (!own) {
    throw new KeyloftError(
      "invalid-input",
      "This key has no certificate to renew. Create a request for it, or re-sign it as self-signed.",
    );
  }
  const authority = await authorityWithKey(own.spki);
  if (authority === undefined) return [own, ...above];
  throw new KeyloftError(
    "invalid-input",
    `This is the key of the authority "${authority}". Renew it on the authority's page.`,
  );
}

interface Use {
  readonly alias: string;
  readonly keyPassword?: string | undefined;
  readonly newKey: boolean;
  /** Whether the key that stays must sign a request. */
  readonly signs?: boolean;
}

/**
 * A new certificate for the same key needs no key password. A new key does, since it goes under the
 * password that opens the old one.
 */
export async function openCurrentKey(
  principal: Principal,
  opened: OpenKeystore,
  { alias, keyPassword, newKey, signs = false }: Use,
): Promise<CurrentKey> {
  const entry = requireKind(opened.store, entryShownAs(opened.store, alias).alias, "private-key");
  const chain = await renewableChain(entry.chain);
  const pkcs8 = (await openEntryKey(principal, opened, entry, keyPassword).catch(
    (error: unknown) => {
      if (newKey || signs || !isKeyloftError(error, "key-locked")) throw error;
    },
  )) as Buffer | undefined;
  if (pkcs8 && !newKey && !keyMatches(pkcs8, chain[0].spki)) {
    throw new KeyloftError(
      "invalid-input",
      "This entry's certificate does not belong to its key. Renew it with a new key.",
      { field: "newKey" },
    );
  }
  return { entry, chain, pkcs8, keyPassword: keyPassword ?? opened.keyPasswords.get(entry.alias) };
}

/** `newKey` is plain PKCS#8, and undefined when the key stays. */
export async function withSuccessor(
  store: Keystore,
  { entry: { alias }, keyPassword }: CurrentKey,
  chain: readonly Buffer[],
  newKey: Buffer | undefined,
): Promise<Keystore> {
  return newKey
    ? replaceKeyPair(store, { alias, privateKey: newKey, chain, keyPassword })
    : replaceChain(store, alias, chain);
}

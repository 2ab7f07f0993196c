/** An authority's private key: in a token, or in its keystore and, while online, sealed beside it. */
import type { Keystore, PrivateKeyEntry } from "@/lib/keystore/core/model";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { samePublicKey } from "@/lib/pki/keys/keys";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import type { Signer } from "@/lib/pki/x509/signer";
import type { Principal } from "../access/principal";
import { cached, dropCached } from "../base/cache";
import { toBuffer, toBytes } from "../base/db";
import { runtime } from "../base/runtime";
import { findKeystore } from "../keystores/access";
import { openEntryKey, type OpenKeystore, openStoredKeystore } from "../keystores/unlock";
import {
  closeTokenLink,
  type HardwareAuthority,
  hardwareSigner,
  isInHardware,
  onlineTokenAccess,
  type TokenAccess,
  typedTokenAccess,
} from "./hardware-key";
import type { Passwords } from "./inputs";
import { type Authority, authorityChain } from "./record";

const purposeOf = (publicKeySha256: string): string => `authority key ${publicKeySha256}`;

export function sealAuthorityKey(publicKeySha256: string, pkcs8: Buffer): Authority["sealedKey"] {
  return toBytes(runtime().keyring.seal(pkcs8, purposeOf(publicKeySha256)));
}

export function entriesWithKey(store: Keystore, spki: Buffer): PrivateKeyEntry[] {
  return store.entries.filter(
    (entry): entry is PrivateKeyEntry =>
      entry.kind === "private-key" &&
      entry.chain
        .slice(0, 1)
        .some((der) => unlessDamaged(() => samePublicKey(parseCertificate(der).spki, spki))),
  );
}

/** Like `openStoredKeystore`, with errors beside `keystorePassword`, the field that these forms have. */
export async function openWithPassword(
  principal: Principal,
  id: string,
  { keystorePassword }: Passwords,
): Promise<OpenKeystore> {
  try {
    return await openStoredKeystore(principal, { id, password: keystorePassword });
  } catch (error) {
    if (!isKeyloftError(error, "keystore-locked") && !isKeyloftError(error, "wrong-password"))
      throw error;
    throw new KeyloftError(error.code, error.message, { field: "keystorePassword" });
  }
}

function explainHiddenKeystore({ name }: Authority): (error: unknown) => never {
  return (error) => {
    if (!isKeyloftError(error, "not-found")) throw error;
    throw new KeyloftError(
      "forbidden",
      `${name} is offline, and you have no access to its keystore. Ask an admin.`,
    );
  };
}

export async function openAuthorityKeystore(
  principal: Principal,
  authority: Authority,
  passwords: Passwords,
): Promise<{ opened: OpenKeystore; entry: PrivateKeyEntry }> {
  const opened = await openWithPassword(principal, authority.keystoreId, passwords).catch(
    explainHiddenKeystore(authority),
  );
  const [entry] = entriesWithKey(opened.store, authorityChain(authority)[0].spki);
  if (!entry)
    throw new KeyloftError(
      "conflict",
      `The keystore "${opened.record.name}" no longer holds the key of ${authority.name}.`,
    );
  return { opened, entry };
}

/** Plain PKCS#8. */
export async function keyInKeystore(
  principal: Principal,
  authority: Authority,
  passwords: Passwords,
): Promise<Buffer> {
  const { opened, entry } = await openAuthorityKeystore(principal, authority, passwords);
  return (await openEntryKey(principal, opened, entry, passwords.keyPassword)) as Buffer;
}

declare module "../base/runtime" {
  interface Wiring {
    /** Makes the signer for an authority's key. */
    signerFor(pkcs8: Buffer): Signer;
  }
}

/** A signer may take seconds, so it refuses to keep the write lock waiting. */
export function outsideTransactions(signer: Signer): Signer {
  return {
    publicKey: signer.publicKey,
    sign(bytes, algorithm) {
      if (runtime().database.inTransaction) throw new Error("Sign before the transaction opens.");
      return signer.sign(bytes, algorithm);
    },
  };
}

export function authoritySigner(pkcs8: Buffer): Signer {
  return outsideTransactions(runtime().wiring.signerFor(pkcs8));
}

/** As with a password, only those who may reach an offline authority's keystore may try its PIN. */
export async function tokenAccessOf(
  principal: Principal,
  authority: HardwareAuthority,
  { keystorePassword }: Passwords,
): Promise<TokenAccess> {
  if (authority.sealedKey) return onlineTokenAccess(authority);
  await findKeystore(principal, authority.keystoreId, "keystore.unlock").catch(
    explainHiddenKeystore(authority),
  );
  return typedTokenAccess(principal, authority, keystorePassword);
}

/** Loading a key costs more than signing with it, so it stays loaded, but only this long. */
const LOADED_MS = 10_000;

const cacheKey = ({ publicKeySha256 }: Authority): string => `signer ${publicKeySha256}`;

/** The row decides on each call whether the authority is online, whatever is still loaded. */
export async function signerOf(
  principal: Principal,
  authority: Authority,
  passwords: Passwords,
): Promise<Signer> {
  if (isInHardware(authority)) {
    const access = await tokenAccessOf(principal, authority, passwords);
    return outsideTransactions(hardwareSigner(authority, access));
  }
  const { sealedKey, publicKeySha256 } = authority;
  if (!sealedKey) return authoritySigner(await keyInKeystore(principal, authority, passwords));
  const load = (): Signer =>
    authoritySigner(runtime().keyring.open(toBuffer(sealedKey), purposeOf(publicKeySha256)));
  return cached(cacheKey(authority), load, LOADED_MS);
}

/** Other instances unload it within `LOADED_MS`. */
export function unloadSigner(authority: Authority): void {
  dropCached(cacheKey(authority));
  closeTokenLink(authority);
}

/** The extra care that the key of a certificate authority gets, in whichever keystore it lies. */
import { KeyloftError } from "@/lib/pki/base/error";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { may, requireFreshSignIn } from "../access/authorize";
import type { Principal } from "../access/principal";
import { type Transaction, transaction } from "../base/db";
import { runtime } from "../base/runtime";
import type { KeysHeld } from "./facts";

export interface AuthorityKey {
  readonly id: string;
  readonly name: string;
  readonly keystoreId: string;
  /** Its key is in a PKCS#11 token, and its keystore has only its certificates. */
  readonly inToken: boolean;
  readonly keyIdentity: string;
  /** It was made here and has never left its keystore, so no other file can have it. */
  readonly keyConfined: boolean;
}

/** What keystores need to know of authorities. */
export interface AuthorityKeys {
  list(): Promise<AuthorityKey[]>;
  /** These authorities' keys are about to leave a keystore. */
  markReleased(tx: Transaction, ids: readonly string[]): Promise<void>;
}

declare module "../base/runtime" {
  interface Wiring {
    readonly authorityKeys: AuthorityKeys;
  }
}

const listAuthorityKeys = (): Promise<AuthorityKey[]> => runtime().wiring.authorityKeys.list();

/** The name of the authority that signs with this key. */
export async function authorityWithKey(spki: Buffer): Promise<string | undefined> {
  const identity = keyIdentity(spki);
  return (await listAuthorityKeys()).find((key) => key.keyIdentity === identity)?.name;
}

/** The name of an authority whose own keystore this is. */
export async function authorityKeptIn(keystoreId: string): Promise<string | undefined> {
  return (await listAuthorityKeys()).find((key) => key.keystoreId === keystoreId)?.name;
}

export function requireAdminFor(principal: Principal, authority: string | undefined): void {
  if (authority === undefined || may(principal, "keystore.handle-authority-key")) return;
  throw new KeyloftError(
    "forbidden",
    `This involves the key of the authority "${authority}", so it needs an admin.`,
  );
}

/** Keys that are about to leave, as a file or into another keystore. */
export interface DepartingKeys extends KeysHeld {
  /** Set when the whole of this keystore leaves. An authority's own needs an admin in any revision. */
  readonly wholeKeystoreId?: string;
}

/** A key that cannot be identified may be that of any authority of which a copy can exist. */
function isUnderSuspicion(key: AuthorityKey, { unidentified }: KeysHeld): boolean {
  return unidentified && !key.keyConfined;
}

/** Whether leaving these keys unidentified would hold them back. */
export async function needsIdentifying(keys: KeysHeld): Promise<boolean> {
  return (await listAuthorityKeys()).some((key) => isUnderSuspicion(key, keys));
}

/** Throws unless these keys may leave: an authority's only for an admin who has just given their password. */
export async function authorizeKeyRelease(
  principal: Principal,
  keys: DepartingKeys,
): Promise<void> {
  const authorities = await listAuthorityKeys();
  const identities = new Set(keys.identities);
  const leaving = authorities.filter(
    (key) =>
      identities.has(key.keyIdentity) || (key.keystoreId === keys.wholeKeystoreId && !key.inToken),
  );
  if (leaving.length === 0 && !authorities.some((key) => isUnderSuspicion(key, keys))) return;
  const isToken = principal.via === "api";
  if (leaving.length === 0 && (isToken || !may(principal, "keystore.handle-authority-key"))) {
    throw new KeyloftError(
      "forbidden",
      "This holds a key that Keyloft has not been able to open, which could be an authority's. " +
        "Unlock the keystore and that key, or give the password with the request. An admin can also download it in the console.",
    );
  }
  requireAdminFor(principal, leaving[0]?.name);
  requireFreshSignIn(principal);
  const released = leaving.filter(({ keyConfined }) => keyConfined).map(({ id }) => id);
  if (released.length > 0)
    await transaction((tx) => runtime().wiring.authorityKeys.markReleased(tx, released));
}

/** No revision may leave an authority without its key. */
export async function requireAuthorityKeysKept(
  keystoreId: string,
  { identities }: KeysHeld,
): Promise<void> {
  const orphan = (await listAuthorityKeys()).find(
    (key) => key.keystoreId === keystoreId && !key.inToken && !identities.includes(key.keyIdentity),
  );
  if (!orphan) return;
  throw new KeyloftError(
    "conflict",
    `This would remove the key of the authority "${orphan.name}". Delete the authority first.`,
  );
}

/** Keyloft keeps a managed keystore's password, so an authority whose key is in it would never be offline. */
import { KeyloftError } from "@/lib/pki/base/error";
import { db } from "../base/db";
import { runtime } from "../base/runtime";
import { type KeysHeld, keysHeldBy } from "../keystores/facts";
import type { RevisionEvent } from "../keystores/revision-event";

async function authoritiesAmong({ identities }: KeysHeld): Promise<string[]> {
  const keys = await runtime().wiring.authorityKeys.list();
  return keys.filter(({ keyIdentity }) => identities.includes(keyIdentity)).map(({ name }) => name);
}

export async function requireNoAuthorityKey(keys: KeysHeld): Promise<void> {
  const [name] = await authoritiesAmong(keys);
  if (name === undefined) return;
  throw new KeyloftError(
    "conflict",
    `This keystore holds the key of the authority "${name}", so Keyloft will not keep its password. Copy the other entries to a keystore of their own.`,
  );
}

/** A key that was there before is no reason to refuse, or the other entries could not be renewed. */
export async function requireNoAuthorityKeyAdded(event: RevisionEvent): Promise<void> {
  const { keystoreId, before, after } = event;
  const known = new Set(keysHeldBy(before).identities);
  const added = keysHeldBy(after.filter(({ keyIdentity = "" }) => !known.has(keyIdentity)));
  if (added.identities.length === 0) return;
  const [name] = await authoritiesAmong(added);
  if (name === undefined || (await db().managedKeystore.count({ where: { keystoreId } })) === 0)
    return;
  throw new KeyloftError(
    "conflict",
    `Keyloft keeps this keystore's password, so it will not put the key of the authority "${name}" in it. Use another keystore, or turn off unattended renewal first.`,
  );
}

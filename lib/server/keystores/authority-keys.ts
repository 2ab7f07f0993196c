/** The extra care that the key of a certificate authority gets, in whichever keystore it lies. */
import { KeyloftError } from "@/lib/pki/error";
import { may, requireFreshSignIn } from "../access/authorize";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import type { RevisionOverview } from "./facts";

/** The name of an authority that signs with one of these keys, given as in `RevisionOverview`. */
export async function authorityWithKey(publicKeys: readonly string[]): Promise<string | undefined> {
  if (publicKeys.length === 0) return undefined;
  const held = new Set(publicKeys);
  const authorities = await db().authority.findMany({
    select: { name: true, publicKeySha256: true },
  });
  return authorities.find(({ publicKeySha256 }) => held.has(publicKeySha256))?.name;
}

export async function authorityKeptIn(keystoreId: string): Promise<string | undefined> {
  return (await db().authority.findFirst({ where: { keystoreId }, select: { name: true } }))?.name;
}

export function requireAdminFor(principal: Principal, authority: string | undefined): void {
  if (authority === undefined || may(principal, "keystore.handle-authority-key")) return;
  throw new KeyloftError(
    "forbidden",
    `This involves the key of the authority "${authority}", so it needs an admin.`,
  );
}

/** Call before keys leave a keystore, as a file or into another keystore. */
export function guardDeparture(principal: Principal, authority: string | undefined): void {
  requireAdminFor(principal, authority);
  if (authority !== undefined) requireFreshSignIn(principal);
}

/** No revision may leave an authority without its key. */
export async function requireAuthorityKeys(
  keystoreId: string,
  { publicKeys }: RevisionOverview,
): Promise<void> {
  const authorities = await db().authority.findMany({
    where: { keystoreId },
    select: { name: true, publicKeySha256: true },
  });
  const orphan = authorities.find(({ publicKeySha256 }) => !publicKeys.includes(publicKeySha256));
  if (!orphan) return;
  throw new KeyloftError(
    "conflict",
    `This would remove the key of the authority "${orphan.name}". Delete the authority first.`,
  );
}

/** Opening a managed keystore with the passwords that Keyloft keeps for it. */
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { entriesShownAs } from "../keystores/aliases";
import type { KeystoreTarget } from "../keystores/inputs";
import { type OpenKeystore, openStoredKeystore } from "../keystores/unlock";
import { openPassword } from "./kept-passwords";

/**
 * A password that was given, or an unlock, comes first. Only renewal and its settings may use this:
 * whoever wants the keys themselves still has to know the password.
 */
export async function openWithKeptPasswords(
  principal: Principal,
  target: KeystoreTarget,
): Promise<OpenKeystore> {
  const keystoreId = target.id;
  const opened = await openStoredKeystore(principal, target).catch(async (error: unknown) => {
    const managed = await db().managedKeystore.findUnique({ where: { keystoreId } });
    if (!managed || !isKeyloftError(error, "keystore-locked")) throw error;
    const kept = openPassword("keystore", keystoreId, managed.sealed);
    return openStoredKeystore(principal, target, kept).catch((cause: unknown) => {
      if (!isKeyloftError(cause, "keystore-locked")) throw cause;
      throw new KeyloftError(
        "password-required",
        "The password that Keyloft keeps no longer opens this keystore. An admin must give the present one on its Renewal tab.",
        { field: "password" },
      );
    });
  });
  const rows = await db().managedEntry.findMany({
    where: { keystoreId, sealedKeyPassword: { not: null } },
  });
  const own = await db().entry.findMany({
    where: { keystoreId, ownPassword: true },
    select: { alias: true },
  });
  const needed = rows.filter((row) => own.some(({ alias }) => alias === row.alias));
  const entries = entriesShownAs(
    opened.store,
    needed.map(({ alias }) => alias),
  );
  const kept = needed.map(({ sealedKeyPassword }, index): [string, string] => [
    entries[index]?.alias as string,
    openPassword("key", keystoreId, sealedKeyPassword as Uint8Array),
  ]);
  return { ...opened, keyPasswords: new Map([...kept, ...opened.keyPasswords]) };
}

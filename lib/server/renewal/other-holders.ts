/** The entries that still hold a certificate which has been renewed in another. */
import { z } from "zod";
import { requireKind } from "@/lib/keystore/core/model";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { samePublicKey } from "@/lib/pki/keys/keys";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { visibleKeystores } from "../access/authorize";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { findKeystore } from "../keystores/access";
import { entryShownAs } from "../keystores/aliases";
import { authorizeKeyRelease } from "../keystores/authority-keys";
import { describeEntry } from "../keystores/catalog";
import { type Edited, editKeystore, quotedAlias } from "../keystores/editing";
import { entryInput, keystoreIdInput, passwordInput } from "../keystores/inputs";
import { unlockedKeystores } from "../keystores/passwords";
import { openEntryKey, openStoredKeystore } from "../keystores/unlock";
import { inOtherFields } from "./fields";
import { openCurrentKey, withSuccessor } from "./current-key";

export interface Holder {
  readonly keystoreId: string;
  readonly keystoreName: string;
  readonly alias: string;
  /** False where the certificate is only trusted. */
  readonly hasKey: boolean;
  readonly locked: boolean;
}

const MAX_HOLDERS = 200;

/** Every entry that `principal` can see with this certificate as its own. */
export async function holdersOf(principal: Principal, certificateId: string): Promise<Holder[]> {
  const rows = await db().entry.findMany({
    where: { certificateId, keystore: visibleKeystores(principal) },
    select: {
      keystoreId: true,
      alias: true,
      kind: true,
      keystore: { select: { name: true, needsPassword: true } },
    },
    orderBy: [{ keystore: { nameSearch: "asc" } }, { aliasSearch: "asc" }],
    take: MAX_HOLDERS,
  });
  const unlocked = await unlockedKeystores(principal);
  return rows.map(({ keystoreId, alias, kind, keystore }) => ({
    keystoreId,
    alias,
    keystoreName: keystore.name,
    hasKey: kind === "private-key",
    locked: keystore.needsPassword && !unlocked.has(keystoreId),
  }));
}

export const adoptionInput = entryInput.extend({
  /** The entry that was renewed. Its passwords are needed only if it got a new key. */
  source: keystoreIdInput,
  sourceAlias: z.string(),
  sourcePassword: passwordInput.optional(),
  sourceKeyPassword: passwordInput.optional(),
});

type Adoption = z.output<typeof adoptionInput>;

async function takeSourceKey(
  principal: Principal,
  fields: Adoption,
  spki: Buffer,
): Promise<Buffer> {
  await findKeystore(principal, fields.source, "keystore.take-keys");
  await authorizeKeyRelease(principal, { identities: [keyIdentity(spki)], unidentified: false });
  const opened = await openStoredKeystore(principal, {
    id: fields.source,
    password: fields.sourcePassword ?? (fields.source === fields.id ? fields.password : undefined),
  });
  const { alias } = entryShownAs(opened.store, fields.sourceAlias);
  const entry = requireKind(opened.store, alias, "private-key");
  return (await openEntryKey(principal, opened, entry, fields.sourceKeyPassword)) as Buffer;
}

/** Gives an entry the certificate, and the key if it is new, that replaced its own in another entry. */
export function adoptRenewal(principal: Principal, fields: Adoption): Promise<Edited> {
  return editKeystore(principal, "entry.adopt-renewal", fields, async (opened) => {
    const source = await describeEntry(principal, fields.source, fields.sourceAlias);
    const held = await describeEntry(principal, fields.id, fields.alias);
    const renewal = await db().certificateChange.findFirst({
      where: {
        keystoreId: fields.source,
        alias: source.alias,
        oldCertificateId: held.chain[0] ?? "",
      },
    });
    const [own, successor] = [held, source].map(
      ({ certificates: [der] }) => der && parseCertificate(der),
    );
    if (!renewal || !own || !successor) {
      throw new KeyloftError(
        "conflict",
        "This entry does not hold the certificate that was renewed. Renew it by itself.",
      );
    }
    const newKey = !samePublicKey(own.spki, successor.spki);
    const current = await openCurrentKey(principal, opened, { ...fields, newKey });
    const key = newKey
      ? await takeSourceKey(principal, fields, successor.spki).catch(
          inOtherFields({
            password: "sourcePassword",
            "keystore-locked": "sourcePassword",
            keyPassword: "sourceKeyPassword",
          }),
        )
      : undefined;
    const { alias } = current.entry;
    return {
      alias,
      store: await withSuccessor(opened.store, current, source.certificates, key),
      summary: `Gave ${quotedAlias(alias)} its renewed certificate${newKey ? " and new key" : ""}`,
      keyPassword: current.keyPassword,
      fingerprint: fingerprint(successor.der),
      details: { newKey },
    };
  });
}

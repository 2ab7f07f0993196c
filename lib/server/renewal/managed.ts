/** Choosing which entries of a keystore renew unattended, and turning that off. */
import { z } from "zod";
import { twoThirdsThrough } from "@/lib/pki/base/days";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { requireNoErrors } from "@/lib/pki/issuing/pipeline";
import { makesAuthority } from "@/lib/pki/issuing/profiles";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { requireOrderable } from "../acme/outside/order";
import { requireDirectory } from "../acme/outside/stored";
import { idInput, optional, wholeNumber } from "../authorities/inputs";
import type { Prisma } from "../base/database/generated/sqlite/client";
import { db, inBatches } from "../base/db";
import { flagInput } from "../base/input";
import { runtime } from "../base/runtime";
import { findKeystore, keystoreObject } from "../keystores/access";
import { shownAlias } from "../keystores/aliases";
import { aliasList } from "../keystores/editing";
import { identifyAllKeys } from "../keystores/identify-keys";
import { keystoreIdInput, keystoreInput, listInput, passwordInput } from "../keystores/inputs";
import { staleRevisionError } from "../keystores/revisions";
import { readRevisionFacts } from "../keystores/stored-revision";
import type { OpenKeystore } from "../keystores/unlock";
import { type Chain, type CurrentKey, openCurrentKey } from "./current-key";
import { namesToOrder, requireNoAuthorityChoices } from "./directory-successor";
import { sealPassword } from "./kept-passwords";
import { requireNoAuthorityKey } from "./no-authority-key";
import { openWithKeptPasswords } from "./open-managed";
import { planSuccessor } from "./preview";
import { freshSchedule } from "./schedule";
import { ledgerRecordOf } from "./terms";
import { DEFAULT_THINNING } from "./thinning";
import { requireOnline } from "./unattended-terms";

export const managementInput = keystoreInput.extend({
  /** Every entry that is to renew itself. Any other stops. */
  aliases: listInput(z.string()),
  /** Signs those whose certificates no authority here issued. */
  authorityId: optional(idInput),
  /** Or an outside ACME directory does. */
  directoryId: optional(idInput),
  /** A new key at each renewal. */
  newKey: flagInput,
  /** For keys that have a password of their own, if they get new keys. */
  keyPassword: passwordInput.optional(),
  keepRevisions: wholeNumber(1, 100_000),
  keepDays: wholeNumber(0, 36_525),
  /** That Keyloft keeps the password. Needed to turn it on. */
  understood: flagInput,
});

type Management = z.output<typeof managementInput>;

async function checkAuthority(
  principal: Principal,
  chain: Chain,
  choices: Pick<Management, "newKey" | "authorityId">,
): Promise<string> {
  const { authority, spec, findings } = await planSuccessor(principal, chain, choices);
  requireOnline(authority);
  if (makesAuthority(spec.profile))
    throw new KeyloftError("invalid-input", "An authority's certificate is renewed only by hand.");
  requireNoErrors(findings);
  return authority.id;
}

/** Tries everything but the signature now, while someone is there to read why it would fail. */
async function planEntry(
  principal: Principal,
  opened: OpenKeystore,
  typed: string,
  fields: Management,
): Promise<Prisma.ManagedEntryCreateManyInput> {
  const { newKey } = fields;
  const keystoreId = opened.record.id;
  const openKey = (signs: boolean): Promise<CurrentKey> => {
    const use = { alias: typed, newKey, signs };
    return openCurrentKey(principal, opened, use).catch((error: unknown) => {
      if (fields.keyPassword === undefined || !isKeyloftError(error, "key-locked")) throw error;
      return openCurrentKey(principal, opened, { ...use, keyPassword: fields.keyPassword });
    });
  };
  const current = await openKey(false);
  const alias = shownAlias(current.entry.alias);
  const [certificate] = current.chain;
  const kept = await db().managedEntry.findFirst({ where: { keystoreId, alias } });
  const issuedHere = kept?.directoryId ? null : await ledgerRecordOf(principal, certificate);
  const chosen = fields.authorityId || fields.directoryId ? fields : kept;
  const directoryId = issuedHere ? undefined : (chosen?.directoryId ?? undefined);
  let authorityId = issuedHere?.authorityId ?? chosen?.authorityId ?? undefined;
  if (directoryId) await requireOrderable(principal, directoryId, await namesToOrder(certificate));
  else authorityId = await checkAuthority(principal, current.chain, { newKey, authorityId });
  // A directory wants a request, which the key has to sign.
  const { keyPassword } = directoryId && !current.pkcs8 ? await openKey(true) : current;
  return {
    keystoreId,
    alias,
    newKey,
    authorityId,
    directoryId,
    certificateId: fingerprint(certificate.der),
    sealedKeyPassword:
      (newKey || directoryId) && keyPassword !== undefined
        ? sealPassword("key", keystoreId, keyPassword)
        : null,
    ...freshSchedule(twoThirdsThrough(certificate)),
  };
}

function aboutEntry(alias: string): (error: unknown) => never {
  return (error) => {
    if (!isKeyloftError(error) || error.field === "keyPassword") throw error;
    throw new KeyloftError(error.code, `"${shownAlias(alias)}": ${error.message}`, {
      field:
        error.field === "authorityId" || error.field === "directoryId" ? error.field : undefined,
      findings: error.findings,
    });
  };
}

/** Turns unattended renewal on, or changes it. Once it is on, the kept password serves. */
export function manageKeystore(principal: Principal, fields: Management): Promise<void> {
  return change(principal, "keystore.manage", async ({ note, commit }) => {
    const { id: keystoreId, aliases, newKey } = fields;
    const record = await findKeystore(principal, keystoreId, "keystore.manage");
    note({ object: keystoreObject(record) });
    const { privateKeys } = (await readRevisionFacts(keystoreId, record.revision)).overview;
    await requireNoAuthorityKey(privateKeys);
    const before = await db().managedKeystore.findUnique({ where: { keystoreId } });
    if (!before && !fields.understood) {
      throw new KeyloftError(
        "invalid-input",
        "Keyloft must keep this keystore's password to renew it unattended. Confirm that you understand this.",
        { field: "understood" },
      );
    }
    if (aliases.length === 0) {
      throw new KeyloftError(
        "invalid-input",
        "Choose at least one entry. To have none renew itself, turn unattended renewal off.",
      );
    }
    if (fields.directoryId) requireNoAuthorityChoices(fields);
    const opened = await openWithKeptPasswords(principal, fields);
    // The index does not know the keys of a file that has never been unlocked.
    const keys = privateKeys.unidentified ? await identifyAllKeys(opened) : privateKeys;
    await requireNoAuthorityKey(keys);
    const entries = new Map<string, Prisma.ManagedEntryCreateManyInput>();
    for (const alias of aliases) {
      const entry = await planEntry(principal, opened, alias, fields).catch(aboutEntry(alias));
      entries.set(entry.alias, entry);
    }
    const directoryIds = new Set([...entries.values()].flatMap((entry) => entry.directoryId ?? []));
    if (fields.directoryId && !directoryIds.has(fields.directoryId)) {
      throw new KeyloftError(
        "invalid-input",
        "Each of these entries stays with the authority here that issued it. To move one, renew it from the directory by hand once.",
        { field: "directoryId" },
      );
    }
    const { keepRevisions, keepDays } = before ?? DEFAULT_THINNING;
    const rule = {
      keepRevisions: fields.keepRevisions ?? keepRevisions,
      keepDays: fields.keepDays ?? keepDays,
    };
    note({ details: { aliases: aliasList([...entries.keys()]), newKey, ...rule } });

    return commit(async (tx) => {
      const now = await findKeystore(principal, keystoreId, "keystore.manage");
      if (now.revision !== record.revision) throw await staleRevisionError(keystoreId);
      await requireNoAuthorityKey(keys);
      for (const directoryId of directoryIds) await requireDirectory(directoryId);
      const data = {
        ...rule,
        sealed: sealPassword("keystore", keystoreId, opened.store.password ?? ""),
      };
      await tx.managedKeystore.upsert({
        where: { keystoreId },
        create: { keystoreId, ...data },
        update: data,
      });
      await tx.managedEntry.deleteMany({ where: { keystoreId } });
      for (const batch of inBatches([...entries.values()], 50))
        await tx.managedEntry.createMany({ data: batch });
    });
  });
}

export const keystoreOnlyInput = z.object({ id: keystoreIdInput });

/** Erases the kept passwords. */
export async function stopManaging(
  principal: Principal,
  { id }: z.output<typeof keystoreOnlyInput>,
): Promise<void> {
  await change(principal, "keystore.unmanage", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, id, "keystore.unmanage")) });
    return commit(async (tx) => {
      const { count } = await tx.managedKeystore.deleteMany({ where: { keystoreId: id } });
      if (count === 0) throw new KeyloftError("not-found", "This keystore is not managed.");
    });
  });
  await runtime().database.wipeLog();
}

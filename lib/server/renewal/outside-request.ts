/** Renewing through an outside authority by hand: a request goes out, and the entry waits for the reply. */
import type { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { toPem } from "@/lib/pki/base/pem";
import { renewalRequestContent } from "@/lib/pki/issuing/renewal";
import { createRequest } from "@/lib/pki/issuing/request";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { db, toBuffer, toBytes } from "../base/db";
import { findKeystore, keystoreObject } from "../keystores/access";
import { shownAlias } from "../keystores/aliases";
import { authorityKeptIn, requireAdminFor } from "../keystores/authority-keys";
import { describeEntry } from "../keystores/catalog";
import { fileName } from "../keystores/downloads";
import { entryInput, entryNameInput } from "../keystores/inputs";
import { rememberPasswords } from "../keystores/passwords";
import { staleRevisionError } from "../keystores/revisions";
import { openStoredKeystore } from "../keystores/unlock";
import { sealWaitingKey } from "../keystores/waiting-key";
import { openCurrentKey } from "./current-key";
import { generateIfWanted } from "./successor";
import { successorFields, typedNames, wantsNewKey } from "./terms";

export interface AwaitedRequest {
  readonly alias: string;
  readonly fileName: string;
  readonly pem: string;
  readonly newKey: boolean;
  readonly requestedBy: string;
  readonly requestedAt: Date;
}

/** Undefined unless the entry is waiting for a reply. `alias` is as the index has it. */
export async function findAwaitedRequest(
  principal: Principal,
  keystoreId: string,
  alias: string,
): Promise<AwaitedRequest | undefined> {
  await findKeystore(principal, keystoreId);
  const row = await db().awaitedReply.findFirst({ where: { keystoreId, alias } });
  if (!row) return undefined;
  return {
    alias,
    fileName: fileName(alias, ".csr"),
    pem: toPem("CERTIFICATE REQUEST", toBuffer(row.request)),
    newKey: row.sealedKey !== null,
    requestedBy: row.requestedBy,
    requestedAt: row.requestedAt,
  };
}

export const renewalRequestInput = entryInput.extend(successorFields);

/** The file stays as it is, so that no host fetches anything until the reply is in. */
export function requestRenewal(
  principal: Principal,
  fields: z.output<typeof renewalRequestInput>,
): Promise<AwaitedRequest> {
  return change(principal, "entry.request-renewal", async ({ note, commit }) => {
    const { id } = fields;
    note({ object: keystoreObject(await findKeystore(principal, id, "entry.request-renewal")) });
    requireAdminFor(principal, await authorityKeptIn(id));
    const opened = await openStoredKeystore(principal, fields);
    const newKey = wantsNewKey(fields);
    const current = await openCurrentKey(principal, opened, { ...fields, newKey, signs: true });
    const alias = shownAlias(current.entry.alias);
    const [old] = current.chain;
    const oldKey = current.pkcs8 as Buffer;
    const content = renewalRequestContent(old, await typedNames(fields));
    const pair = await generateIfWanted(old, fields);
    const { der } = await createRequest(content, softwareSigner(pair?.pkcs8 ?? oldKey));
    note({ fingerprint: fingerprint(der), details: { alias, newKey } });

    return commit(async (tx) => {
      if ((await findKeystore(principal, id)).revision !== opened.record.revision)
        throw await staleRevisionError(id);
      if (await findAwaitedRequest(principal, id, alias)) {
        throw new KeyloftError(
          "conflict",
          "This entry is already waiting for a reply. Import that, or cancel its request first.",
        );
      }
      await tx.awaitedReply.create({
        data: {
          keystoreId: id,
          alias,
          request: toBytes(der),
          sealedKey: pair && toBytes(sealWaitingKey(id, oldKey, pair.pkcs8)),
          requestedBy: principal.name,
          requestedAt: new Date(),
        },
      });
      if (fields.password !== undefined)
        await rememberPasswords(tx, principal, id, opened.passwords);
      return (await findAwaitedRequest(principal, id, alias)) as AwaitedRequest;
    });
  });
}

/** A new key that was waiting is gone for good. */
export function cancelRenewalRequest(
  principal: Principal,
  { id, alias: typed }: z.output<typeof entryNameInput>,
): Promise<void> {
  return change(principal, "entry.cancel-renewal", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, id, "entry.cancel-renewal")) });
    requireAdminFor(principal, await authorityKeptIn(id));
    const { alias } = await describeEntry(principal, id, typed);
    return commit(async (tx) => {
      const awaited = await findAwaitedRequest(principal, id, alias);
      if (!awaited) throw new KeyloftError("not-found", "This entry is not waiting for a reply.");
      note({ details: { alias, newKey: awaited.newKey } });
      await tx.awaitedReply.deleteMany({ where: { keystoreId: id, alias } });
    });
  });
}

/** Giving an entry the certificate that an authority sent back, for its own key or for one that waits. */
import { z } from "zod";
import { requireKind } from "@/lib/keystore/core/model";
import { replaceKeyPair } from "@/lib/keystore/edit";
import {
  assembleChain,
  type AssembledChain,
  importReply,
  issuersInKeystore,
  outOfDateWarnings,
  unusedWarnings,
} from "@/lib/keystore/reply";
import { inField, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { readCertificates } from "@/lib/pki/input/read";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { shortName } from "@/lib/pki/x509/name";
import type { Principal } from "../access/principal";
import { entryShownAs } from "./aliases";
import { type Edit, type Edited, editKeystore, quotedAlias } from "./editing";
import { contentInput, entryInput } from "./inputs";
import { openEntryKey, type OpenKeystore } from "./unlock";
import { openWaitingKey, requestAnsweredBy } from "./waiting-key";

export function chainWarnings(assembled: AssembledChain): string[] {
  const { chain, complete } = assembled;
  const top = chain.at(-1) as Certificate;
  const stopsShort = `The chain stops before "${shortName(top.issuer)}". Unless clients trust that issuer, import the reply again with its certificate.`;
  return [
    ...(complete ? [] : [stopsShort]),
    ...unusedWarnings(assembled),
    ...outOfDateWarnings(chain),
  ];
}

function describeReply(
  assembled: AssembledChain,
): Pick<Edit, "fingerprint" | "details" | "warnings"> {
  return {
    fingerprint: fingerprint((assembled.chain[0] as Certificate).der),
    details: { chain: assembled.chain.length },
    warnings: chainWarnings(assembled),
  };
}

/** Undefined unless the reply is for a waiting key, which then takes the old one's place. */
export async function replyForWaitingKey(
  principal: Principal,
  opened: OpenKeystore,
  reply: readonly Certificate[],
  target: { alias?: string | undefined; keyPassword?: string | undefined },
): Promise<Edit | undefined> {
  const { store, record } = opened;
  const awaited = await requestAnsweredBy(record.id, reply, target.alias);
  if (!awaited) return undefined;
  const entry = requireKind(store, entryShownAs(store, awaited.alias).alias, "private-key");
  const { alias } = entry;
  const oldKey = (await openEntryKey(principal, opened, entry, target.keyPassword)) as Buffer;
  const keyPassword = target.keyPassword ?? opened.keyPasswords.get(alias);
  const assembled = assembleChain(awaited.spki, reply, issuersInKeystore(store));
  return {
    ...describeReply(assembled),
    alias,
    keyPassword,
    store: await replaceKeyPair(store, {
      alias,
      keyPassword,
      privateKey: openWaitingKey(awaited, oldKey),
      chain: assembled.chain.map(({ der }) => der),
    }),
    summary: `Imported the reply for ${quotedAlias(alias)}, with its new key`,
    writeFirst: (tx) =>
      tx.awaitedReply.deleteMany({
        where: { keystoreId: record.id, alias: awaited.alias, requestedAt: awaited.requestedAt },
      }),
  };
}

async function replyForOwnKey(
  { store, keyPasswords }: OpenKeystore,
  certificates: readonly Certificate[],
  { alias, keyPassword = keyPasswords.get(alias) }: { alias: string; keyPassword?: string },
): Promise<Edit> {
  const reply = await importReply(store, alias, certificates, { keyPassword });
  return {
    ...describeReply(reply),
    alias,
    store: reply.store,
    summary: `Imported the reply for ${quotedAlias(alias)}`,
  };
}

export const replyInput = entryInput.extend({
  file: z.union([contentInput, z.array(contentInput)]).optional(),
  text: contentInput.optional(),
});

export function importStoredReply(
  principal: Principal,
  fields: z.output<typeof replyInput>,
): Promise<Edited> {
  return editKeystore(principal, "key.reply", fields, (opened) => {
    const { alias } = entryShownAs(opened.store, fields.alias);
    const target = { alias, keyPassword: fields.keyPassword };
    const given = [fields.file ?? [], fields.text ?? []].flat();
    return inField(fields.text === undefined ? "file" : "text", async () => {
      if (given.length === 0)
        throw new KeyloftError("invalid-input", "Choose the reply's file, or paste its text.");
      const leftOut: string[] = [];
      const certificates = given.flatMap((content) =>
        readCertificates(content, (notice) => leftOut.push(notice)),
      );
      const edit =
        (await replyForWaitingKey(principal, opened, certificates, target)) ??
        (await replyForOwnKey(opened, certificates, target));
      return { ...edit, warnings: [...(edit.warnings ?? []), ...leftOut] };
    });
  });
}

/** Renewing one entry in place: one revision, with the same alias and key password. */
import type { z } from "zod";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { isCa } from "@/lib/pki/extensions/read";
import type { Principal } from "../access/principal";
import { idInput, optional, passwordFields, secretInput } from "../authorities/inputs";
import { forgetSignedAuthorities } from "../issuing/signed-authorities";
import { shownAlias } from "../keystores/aliases";
import { type Edited, editKeystore, quotedAlias } from "../keystores/editing";
import { entryInput } from "../keystores/inputs";
import { hasWaitingKey, waitingKeyError } from "../keystores/waiting-key";
import { type Chain, openCurrentKey, withSuccessor } from "./current-key";
import { orderSuccessor } from "./directory-successor";
import { signSuccessor } from "./successor";
import { termFields, wantsNewKey } from "./terms";

export const renewEntryInput = entryInput.extend({
  // An offline authority's. `keyPassword` is the entry's, so its own key's has another name.
  ...passwordFields,
  authorityKeyPassword: secretInput,
  ...termFields,
  /** An outside ACME directory, in place of an authority here. */
  directoryId: optional(idInput),
});

export interface Renewed extends Edited {
  readonly chain: Chain;
}

export async function renewEntry(
  principal: Principal,
  fields: z.output<typeof renewEntryInput>,
): Promise<Renewed> {
  let chain: Chain | undefined;
  const edited = await editKeystore(principal, "entry.renew", fields, async (opened) => {
    const newKey = wantsNewKey(fields);
    const { id: keystoreId, directoryId } = fields;
    const signs = directoryId !== undefined;
    const current = await openCurrentKey(principal, opened, { ...fields, newKey, signs });
    const { alias } = current.entry;
    if (newKey && (await hasWaitingKey(fields.id, shownAlias(alias))))
      throw waitingKeyError(shownAlias(alias));
    const successor = directoryId
      ? await orderSuccessor(principal, current, { ...fields, directoryId })
      : await signSuccessor(principal, current.chain, fields, {
          ...fields,
          keyPassword: fields.authorityKeyPassword,
        });
    chain = successor.chain;
    const certificates = chain.map(({ der }) => der);
    return {
      alias,
      store: await withSuccessor(opened.store, current, certificates, successor.newKey),
      summary: `Renewed ${quotedAlias(alias)}${newKey ? " with a new key" : ""}`,
      keyPassword: current.keyPassword,
      fingerprint: fingerprint(chain[0].der),
      details: { issuer: successor.issuerName, newKey },
      warnings: successor.warnings,
      async writeFirst(tx) {
        await successor.record(tx);
        // A managed entry follows its certificate to a directory, or from one back to an authority.
        await tx.managedEntry.updateMany({
          where: { keystoreId, alias: shownAlias(alias) },
          data: directoryId ? { directoryId, authorityId: null } : { directoryId: null },
        });
      },
    };
  });
  if (chain && isCa(chain[0])) forgetSignedAuthorities();
  return { ...edited, chain: chain as Chain };
}

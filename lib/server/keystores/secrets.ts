/** Secret keys and stored passphrases. */
import { z } from "zod";
import { storedAlias } from "@/lib/keystore/core/formats";
import { requireKind } from "@/lib/keystore/core/model";
import { SECRET_ALGORITHMS } from "@/lib/keystore/core/secret-algorithms";
import {
  generateSecretKey,
  passphraseKey,
  passphraseOf,
  type SecretKey,
} from "@/lib/keystore/core/secret-key";
import { addSecretKey } from "@/lib/keystore/edit";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { findKeystore, keystoreObject } from "./access";
import { entryShownAs } from "./aliases";
import { type Edited, editKeystore, quotedAlias } from "./editing";
import { entryInput, newEntryInput } from "./inputs";
import { openEntryKey, openStoredKeystore } from "./unlock";

export const newSecretKeyInput = newEntryInput.extend({
  algorithm: z.string().default("AES"),
  bits: z.coerce.number("Give a number of bits.").optional(),
});

export function generateStoredSecret(
  principal: Principal,
  fields: z.output<typeof newSecretKeyInput>,
): Promise<Edited> {
  return editKeystore(principal, "secret.generate", fields, async ({ store }) => {
    const { alias, newKeyPassword: keyPassword } = fields;
    const secret = generateSecretKey(fields.algorithm, fields.bits);
    return {
      alias,
      keyPassword,
      store: await addSecretKey(store, { alias, secret, keyPassword }),
      summary: `Generated the ${secret.algorithm} key ${quotedAlias(storedAlias(store.format, alias))}`,
      details: { algorithm: secret.algorithm },
      warnings: SECRET_ALGORITHMS[secret.algorithm]?.weak
        ? [`${secret.algorithm} is obsolete. Use it only for old software.`]
        : [],
    };
  });
}

export const passphraseInput = newEntryInput.extend({
  passphrase: z.string().max(8192, "Use at most 8,192 characters."),
});

export function storePassphrase(
  principal: Principal,
  fields: z.output<typeof passphraseInput>,
): Promise<Edited> {
  return editKeystore(principal, "secret.store", fields, async ({ store }) => {
    const { alias, passphrase, newKeyPassword: keyPassword } = fields;
    return {
      alias,
      keyPassword,
      store: await addSecretKey(store, { alias, secret: passphraseKey(passphrase), keyPassword }),
      summary: `Stored the passphrase ${quotedAlias(storedAlias(store.format, alias))}`,
      warnings: /[^ -~]/.test(passphrase)
        ? ["Java 17 and earlier cannot read a passphrase with characters outside ASCII."]
        : [],
    };
  });
}

export interface Revealed {
  readonly label: string;
  readonly text: string;
}

/** A passphrase as its text, and any other secret key in hex and base64. */
export function revealSecret(
  principal: Principal,
  { alias, keyPassword, ...target }: z.output<typeof entryInput>,
): Promise<Revealed[]> {
  return change(principal, "secret.reveal", async ({ note, commit }) => {
    note({
      object: keystoreObject(await findKeystore(principal, target.id, "secret.reveal")),
      details: { alias },
    });
    const opened = await openStoredKeystore(principal, target);
    const entry = requireKind(opened.store, entryShownAs(opened.store, alias).alias, "secret-key");
    const secret = (await openEntryKey(principal, opened, entry, keyPassword)) as SecretKey;
    const passphrase = passphraseOf(secret);
    return commit(() =>
      passphrase === undefined
        ? [
            { label: "Hex", text: secret.material.toString("hex") },
            { label: "Base64", text: secret.material.toString("base64") },
          ]
        : [{ label: "Passphrase", text: passphrase }],
    );
  });
}

/** Renaming, cloning and deleting entries, and changing passwords and protection. */
import { z } from "zod";
import {
  type Conversion,
  conversionLosses,
  convertKeystore,
  type Loss,
} from "@/lib/keystore/convert";
import { FORMATS, presetFor, PRESETS, storedAlias } from "@/lib/keystore/core/formats";
import { requireKind } from "@/lib/keystore/core/model";
import { cloneEntry, deleteEntries, renameEntry } from "@/lib/keystore/edit";
import { changeKeyPassword, changeStorePassword } from "@/lib/keystore/passwords";
import type { Principal } from "../access/principal";
import { flagInput } from "../base/input";
import { entriesShownAs, entryShownAs, shownAlias } from "./aliases";
import { aliasList, type Edited, editKeystore, nameOrCount, quotedAlias } from "./editing";
import {
  checkRepeated,
  entryInput,
  formatInput,
  keystoreInput,
  listInput,
  newAliasInput,
  newPasswordInput,
  passwordInput,
  presetInput,
} from "./inputs";
import { openEntryKeyOfAnyKind, openStoredKeystore } from "./unlock";

export const renamingInput = keystoreInput.extend({ from: z.string(), alias: newAliasInput });

export function renameStoredEntry(
  principal: Principal,
  fields: z.output<typeof renamingInput>,
): Promise<Edited> {
  const { from, alias } = fields;
  return editKeystore(principal, "entry.rename", fields, ({ store }) => ({
    store: renameEntry(store, entryShownAs(store, from).alias, alias),
    summary: `Renamed ${quotedAlias(from)} to ${quotedAlias(storedAlias(store.format, alias))}`,
    alias,
    details: { from },
  }));
}

export function cloneStoredEntry(
  principal: Principal,
  fields: z.output<typeof renamingInput>,
): Promise<Edited> {
  const { from, alias } = fields;
  return editKeystore(principal, "entry.clone", fields, ({ store }) => ({
    store: cloneEntry(store, entryShownAs(store, from).alias, alias),
    summary: `Cloned ${quotedAlias(from)} as ${quotedAlias(storedAlias(store.format, alias))}`,
    alias,
    details: { from },
  }));
}

export const deletionInput = keystoreInput.extend({
  alias: listInput(z.string()).refine(
    (aliases) => aliases.length > 0,
    "Choose at least one entry.",
  ),
});

export function deleteStoredEntries(
  principal: Principal,
  fields: z.output<typeof deletionInput>,
): Promise<Edited> {
  return editKeystore(principal, "entry.delete", fields, ({ store }) => {
    const aliases = entriesShownAs(store, fields.alias).map(({ alias }) => alias);
    return {
      store: deleteEntries(store, aliases),
      summary: `Deleted ${nameOrCount(aliases)}`,
      details: { aliases: aliasList(aliases) },
    };
  });
}

export const passwordChangeInput = keystoreInput.extend({
  newPassword: newPasswordInput,
  repeated: passwordInput.optional(),
});

export function changeKeystorePassword(
  principal: Principal,
  fields: z.output<typeof passwordChangeInput>,
): Promise<Edited> {
  return editKeystore(principal, "keystore.password", fields, async ({ store }) => {
    checkRepeated(fields.newPassword, fields.repeated);
    return {
      store: await changeStorePassword(store, fields.newPassword),
      summary: "Changed the keystore's password",
    };
  });
}

/** Without `newPassword`, the key goes under the keystore's own. */
export const keyPasswordChangeInput = entryInput.extend({
  newPassword: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
});

export function changeStoredKeyPassword(
  principal: Principal,
  fields: z.output<typeof keyPasswordChangeInput>,
): Promise<Edited> {
  return editKeystore(principal, "key.password", fields, async (opened) => {
    const { store } = opened;
    const { keyPassword, newPassword } = fields;
    checkRepeated(newPassword, fields.repeated);
    const entry = requireKind(
      store,
      entryShownAs(store, fields.alias).alias,
      "private-key",
      "secret-key",
    );
    const { alias } = entry;
    await openEntryKeyOfAnyKind(principal, opened, entry, keyPassword);
    const apart =
      !FORMATS[store.format].ownKeyPasswords &&
      newPassword !== undefined &&
      newPassword !== store.password;
    return {
      store: await changeKeyPassword(store, alias, {
        from: keyPassword ?? opened.keyPasswords.get(alias),
        to: newPassword,
      }),
      summary: `Changed the password of ${quotedAlias(alias)}`,
      alias,
      keyPassword: newPassword,
      warnings: apart
        ? [
            `keytool and OpenSSL cannot use a ${FORMATS[store.format].label} key whose password differs from the keystore's.`,
          ]
        : [],
    };
  });
}

export const conversionInput = keystoreInput.extend({
  format: formatInput,
  preset: presetInput.optional(),
  newPassword: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
  acceptLosses: flagInput,
});

export async function previewConversion(
  principal: Principal,
  { format, preset, ...target }: z.output<typeof conversionInput>,
): Promise<Loss[]> {
  const { store, keyPasswords } = await openStoredKeystore(principal, target);
  const losses = await conversionLosses(store, { format, preset, keyPasswords });
  return losses.map((loss) => ({
    ...loss,
    alias: loss.alias === undefined ? undefined : shownAlias(loss.alias),
  }));
}

export function convertStoredKeystore(
  principal: Principal,
  fields: z.output<typeof conversionInput>,
): Promise<Edited> {
  return editKeystore(principal, "keystore.convert", fields, async ({ store, keyPasswords }) => {
    const { format, newPassword, acceptLosses } = fields;
    const preset = presetFor(format, fields.preset);
    checkRepeated(newPassword, fields.repeated);
    const conversion: Conversion = {
      format,
      preset,
      password: newPassword,
      keyPasswords,
      acceptLosses,
    };
    const converted = await convertKeystore(store, conversion);
    const protection = preset ? ` (${PRESETS[preset].label.toLowerCase()})` : "";
    return {
      store: converted,
      summary: `Converted to ${FORMATS[format].label}${protection}`,
      details: {
        from: store.format,
        to: format + protection,
        leftOut: store.entries.length - converted.entries.length,
      },
    };
  });
}

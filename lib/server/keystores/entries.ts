/** Renaming, cloning and deleting entries, and changing passwords and protection. */
import { z } from "zod";
import {
  type Conversion,
  conversionLosses,
  convertKeystore,
  type Loss,
} from "@/lib/keystore/convert";
import { cloneEntry, deleteEntries, renameEntry } from "@/lib/keystore/edit";
import { FORMATS, requireKind } from "@/lib/keystore/model";
import { changeKeyPassword, changeStorePassword } from "@/lib/keystore/passwords";
import { PRESETS } from "@/lib/keystore/pkcs12/protection";
import type { Principal } from "../access/principal";
import { flagInput, parseInput } from "../base/input";
import { entriesShownAs, entryShownAs, shownAlias } from "./aliases";
import { aliasList, type Edited, editKeystore, naming, quoted } from "./editing";
import {
  checkRepeated,
  entryInput,
  formatInput,
  listInput,
  newAliasInput,
  newPasswordInput,
  passwordInput,
  presetInput,
  targetInput,
} from "./inputs";
import { openEntryKey, openStored } from "./unlock";

export const renamingInput = targetInput.extend({ from: z.string(), alias: newAliasInput });

export function renameStoredEntry(principal: Principal, input: unknown): Promise<Edited> {
  return editKeystore(
    principal,
    "entry.rename",
    { schema: renamingInput, input },
    ({ store }, { from, alias }) => ({
      store: renameEntry(store, entryShownAs(store, from).alias, alias),
      summary: `Renamed ${quoted(from)} to ${quoted(alias.toLowerCase())}`,
      alias,
      details: { from },
    }),
  );
}

export function cloneStoredEntry(principal: Principal, input: unknown): Promise<Edited> {
  return editKeystore(
    principal,
    "entry.clone",
    { schema: renamingInput, input },
    ({ store }, { from, alias }) => ({
      store: cloneEntry(store, entryShownAs(store, from).alias, alias),
      summary: `Cloned ${quoted(from)} as ${quoted(alias.toLowerCase())}`,
      alias,
      details: { from },
    }),
  );
}

export const deletionInput = targetInput.extend({
  alias: listInput(z.string()).refine(
    (aliases) => aliases.length > 0,
    "Choose at least one entry.",
  ),
});

export function deleteStoredEntries(principal: Principal, input: unknown): Promise<Edited> {
  return editKeystore(
    principal,
    "entry.delete",
    { schema: deletionInput, input },
    ({ store }, fields) => {
      const aliases = entriesShownAs(store, fields.alias).map(({ alias }) => alias);
      return {
        store: deleteEntries(store, aliases),
        summary: `Deleted ${naming(aliases)}`,
        details: { aliases: aliasList(aliases) },
      };
    },
  );
}

const passwordChangeInput = targetInput.extend({
  newPassword: newPasswordInput,
  repeated: passwordInput.optional(),
});

export function changeKeystorePassword(principal: Principal, input: unknown): Promise<Edited> {
  return editKeystore(
    principal,
    "keystore.password",
    { schema: passwordChangeInput, input },
    async ({ store }, fields) => {
      checkRepeated(fields.newPassword, fields.repeated);
      return {
        store: await changeStorePassword(store, fields.newPassword),
        summary: "Changed the keystore's password",
      };
    },
  );
}

/** Without `newPassword`, the key goes under the keystore's own. */
const keyPasswordChangeInput = entryInput.extend({
  newPassword: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
});

export function changeStoredKeyPassword(principal: Principal, input: unknown): Promise<Edited> {
  return editKeystore(
    principal,
    "key.password",
    { schema: keyPasswordChangeInput, input },
    async (opened, fields) => {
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
      await openEntryKey(principal, opened, entry, keyPassword);
      const apart =
        store.format === "pkcs12" && newPassword !== undefined && newPassword !== store.password;
      return {
        store: await changeKeyPassword(store, alias, {
          from: keyPassword ?? opened.keyPasswords.get(alias),
          to: newPassword,
        }),
        summary: `Changed the password of ${quoted(alias)}`,
        alias,
        keyPassword: newPassword,
        warnings: apart
          ? [
              "keytool and OpenSSL cannot use a PKCS#12 key whose password differs from the keystore's.",
            ]
          : [],
      };
    },
  );
}

const conversionInput = targetInput.extend({
  format: formatInput,
  preset: presetInput.optional(),
  newPassword: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
  acceptLosses: flagInput,
});

export async function previewConversion(principal: Principal, input: unknown): Promise<Loss[]> {
  const { format, preset, ...target } = parseInput(conversionInput, input);
  const { store, keyPasswords } = await openStored(principal, target);
  const losses = await conversionLosses(store, { format, preset, keyPasswords });
  return losses.map((loss) => ({
    ...loss,
    alias: loss.alias === undefined ? undefined : shownAlias(loss.alias),
  }));
}

export function convertStoredKeystore(principal: Principal, input: unknown): Promise<Edited> {
  return editKeystore(
    principal,
    "keystore.convert",
    { schema: conversionInput, input },
    async ({ store, keyPasswords }, fields) => {
      const { format, preset = "modern", newPassword, acceptLosses } = fields;
      checkRepeated(newPassword, fields.repeated);
      const conversion: Conversion = {
        format,
        preset,
        password: newPassword,
        keyPasswords,
        acceptLosses,
      };
      const converted = await convertKeystore(store, conversion);
      const protection = format === "pkcs12" ? ` (${PRESETS[preset].label.toLowerCase()})` : "";
      return {
        store: converted,
        summary: `Converted to ${FORMATS[format].label}${protection}`,
        details: {
          from: store.format,
          to: format + protection,
          leftOut: store.entries.length - converted.entries.length,
        },
      };
    },
  );
}

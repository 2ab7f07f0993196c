/** Everything that leaves a keystore as a file. Each is an audit event. */
import { z } from "zod";
import { convertKeystore } from "@/lib/keystore/convert";
import { FORMATS, type KeystoreFormat } from "@/lib/keystore/core/formats";
import { exportEntries, exportPublic } from "@/lib/keystore/export";
import { type ExportId, EXPORTS, exportsKeys } from "@/lib/keystore/export-kinds";
import { javaWarnings } from "@/lib/keystore/java-warnings";
import { saveKeystore } from "@/lib/keystore/save";
import { passwordWarnings } from "@/lib/keystore/warnings";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fileFingerprint, fingerprint } from "@/lib/pki/base/fingerprint";
import { may } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { safeFileName } from "../base/file-name";
import { flagInput } from "../base/input";
import { findKeystore, keystoreObject, type KeystoreRecord } from "./access";
import { entriesShownAs } from "./aliases";
import { authorizeKeyRelease, needsIdentifying } from "./authority-keys";
import { readChains } from "./catalog";
import { aliasList } from "./editing";
import type { KeysHeld, RevisionOverview } from "./facts";
import { identifyAllKeys, identifyEntryKeys } from "./identify-keys";
import {
  checkRepeated,
  formatInput,
  keystoreInput,
  type KeystoreTarget,
  listInput,
  newPasswordInput,
  passwordInput,
  presetInput,
} from "./inputs";
import { readRevisionFile } from "./revision-file";
import { readRevisionFacts, readRevisionOverview } from "./stored-revision";
import { openEntryKeyOfAnyKind, openStoredKeystore } from "./unlock";

export interface NamedFile {
  readonly name: string;
  readonly bytes: Buffer;
  readonly warnings?: readonly string[];
}

/** Without spaces, since these names end up in commands and configuration files. */
export function fileName(label: string, suffix: string): string {
  return safeFileName((label.replace(/\s+/g, "-") || "keystore") + suffix);
}

const ANY_FORMAT_EXTENSIONS = ["keystore", "truststore", "ks"];
const KNOWN_EXTENSIONS = Object.values(FORMATS)
  .flatMap(({ extension, otherExtensions }) => [extension, ...otherExtensions])
  .concat(ANY_FORMAT_EXTENSIONS);
const KEYSTORE_SUFFIX = new RegExp(`\\.(${KNOWN_EXTENSIONS.join("|")})$`, "i");

/** Keeps an ending such as .pfx or .keystore, unless it belongs to another format. */
export function keystoreFileName(name: string, format: KeystoreFormat): string {
  const { extension, otherExtensions } = FORMATS[format];
  const own = KEYSTORE_SUFFIX.exec(name)?.[1] ?? "";
  const fits = [...ANY_FORMAT_EXTENSIONS, ...otherExtensions].includes(own.toLowerCase());
  return fileName(name.replace(KEYSTORE_SUFFIX, ""), `.${fits ? own : extension}`);
}

export const downloadInput = keystoreInput.extend({
  /** Asks for a converted copy, which needs the keystore unlocked. */
  format: formatInput.optional(),
  preset: presetInput.optional(),
  newPassword: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
  acceptLosses: flagInput,
});

/** The keys in a revision's file. If its index does not know them all, a password at hand may tell. */
async function keysInStoredFile(
  principal: Principal,
  record: KeystoreRecord,
  target: KeystoreTarget & { revision: number },
): Promise<KeysHeld> {
  const { privateKeys } = (await readRevisionFacts(record.id, target.revision)).overview;
  if (target.revision !== record.revision || !(await needsIdentifying(privateKeys)))
    return privateKeys;
  try {
    return await identifyAllKeys(await openStoredKeystore(principal, target));
  } catch (error) {
    if (isKeyloftError(error, "keystore-locked")) return privateKeys;
    throw error;
  }
}

/** Throws unless the keys in this revision, if it has any, may go to `principal`. */
export async function authorizeDownload(
  principal: Principal,
  record: KeystoreRecord,
  target: KeystoreTarget & { revision: number },
): Promise<Pick<RevisionOverview, "format">> {
  const overview = await readRevisionOverview(record.id, target.revision);
  if (!overview.holdsKeys) return overview;
  if (!may(principal, "keystore.take-keys")) {
    throw new KeyloftError(
      "forbidden",
      "This file may hold keys, so downloading it needs the operator role.",
    );
  }
  await findKeystore(principal, record.id, "keystore.take-keys");
  const keys = await keysInStoredFile(principal, record, target);
  await authorizeKeyRelease(principal, { ...keys, wholeKeystoreId: record.id });
  return overview;
}

/** Here `revision` may be an earlier one. Unless it is converted, the file is the one stored. */
export function downloadKeystore(
  principal: Principal,
  fields: z.output<typeof downloadInput>,
): Promise<NamedFile & { revision: number; sha256: string }> {
  return change(principal, "keystore.download", async ({ note, commit }) => {
    const { id, preset, newPassword, acceptLosses } = fields;
    const record = await findKeystore(principal, id, "keystore.download");
    const revision = fields.revision ?? record.revision;
    note({ object: keystoreObject(record), details: { revision } });
    const overview = await authorizeDownload(principal, record, { ...fields, revision });

    const { format = overview.format } = fields;
    const warnings = passwordWarnings(format, newPassword).map(({ text }) => text);
    let bytes: Buffer;
    if (format === overview.format && !preset && !newPassword)
      bytes = await readRevisionFile(id, revision);
    else {
      checkRepeated(newPassword, fields.repeated);
      const opened = await openStoredKeystore(principal, { ...fields, revision });
      const { store, keyPasswords } = opened;
      await authorizeKeyRelease(principal, await identifyAllKeys(opened));
      const converted = await convertKeystore(store, {
        format,
        preset,
        password: newPassword,
        keyPasswords,
        acceptLosses,
      });
      bytes = await saveKeystore(converted);
      warnings.push(...javaWarnings(converted));
    }
    const sha256 = await fileFingerprint(bytes);
    note({ fingerprint: sha256, details: { format } });
    const name = keystoreFileName(record.name, format);
    return commit(() => ({ name, bytes, warnings, revision, sha256 }));
  });
}

export const exportInput = keystoreInput.extend({
  alias: listInput(z.string()),
  kind: z.enum(Object.keys(EXPORTS) as ExportId[]),
  keyPassword: passwordInput.optional(),
  filePassword: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
});

/** Certificates and public keys come from the index, so anyone may export them without a password. */
export function exportFromKeystore(
  principal: Principal,
  fields: z.output<typeof exportInput>,
): Promise<NamedFile> {
  return change(principal, "entry.export", async ({ note, commit }) => {
    const { id, alias: aliases, kind, keyPassword, filePassword } = fields;
    const record = await findKeystore(principal, id, "entry.export");
    note({ object: keystoreObject(record), details: { aliases: aliasList(aliases), file: kind } });
    const name = fileName(
      aliases.length === 1 ? (aliases[0] as string) : record.name.replace(KEYSTORE_SUFFIX, ""),
      EXPORTS[kind].suffix,
    );
    const chains = await readChains(id, aliases);
    if (chains.length === 1 && chains[0]?.[0]) note({ fingerprint: fingerprint(chains[0][0]) });
    if (!exportsKeys(kind)) {
      const bytes = await exportPublic(kind, chains);
      return commit(() => ({ name, bytes }));
    }

    checkRepeated(filePassword, fields.repeated);
    const opened = await openStoredKeystore(principal, fields);
    const entries = entriesShownAs(opened.store, aliases);

    const keyPasswords = new Map(opened.keyPasswords);
    const [only] = entries;
    if (keyPassword !== undefined && only && only.kind !== "certificate") {
      await openEntryKeyOfAnyKind(principal, opened, only, keyPassword);
      keyPasswords.set(only.alias, keyPassword);
    }
    await authorizeKeyRelease(
      principal,
      await identifyEntryKeys({ ...opened, keyPasswords }, entries),
    );
    const bytes = await exportEntries(opened.store, {
      id: kind,
      aliases: entries.map(({ alias }) => alias),
      password: filePassword,
      keyPasswords,
    });
    const format = EXPORTS[kind].keystore?.format;
    const warnings = format && [
      ...passwordWarnings(format, filePassword).map(({ text }) => text),
      ...javaWarnings({ ...opened.store, format, entries }),
    ];
    return commit(() => ({ name, bytes, warnings }));
  });
}

/** Keystores as whole files: bringing them in, naming them, and deleting them. */
import { pause } from "@/lib/pki/base/pace";
import { z } from "zod";
import type { Keystore } from "@/lib/keystore/core/model";
import { findKeystoreFile } from "@/lib/keystore/open";
import { createKeystore } from "@/lib/keystore/save";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import type { Notify } from "@/lib/pki/input/identify";
import type { Input } from "@/lib/pki/input/objects";
import { type Change, change, type Committed } from "../access/change";
import type { Principal } from "../access/principal";
import { labelInput } from "../base/input";
import { findKeystore, keystoreObject } from "./access";
import { authorityKeptIn, requireAdminFor } from "./authority-keys";
import {
  checkRepeated,
  contentInput,
  formatInput,
  keystoreIdInput,
  newPasswordInput,
  passwordInput,
  presetInput,
} from "./inputs";
import { type PreparedRevision, prepareKeystore } from "./revisions";
import { openWithCheckedPassword } from "./unlock";

export interface Created {
  readonly id: string;
  readonly warnings: readonly string[];
}

export interface Uploaded extends Created {
  /** The warnings about what lay beside the keystore in the file, which its page cannot show later. */
  readonly leftOut: readonly string[];
}

/** Opens an uploaded keystore. An error names the `password` or `file` field, whichever is at fault. */
export async function readUpload(
  file: Input,
  password: string | undefined,
  notify?: Notify,
): Promise<{ bytes: Buffer; store: Keystore }> {
  return inField("file", async () => {
    await pause();
    const found = findKeystoreFile(file, notify).bytes;
    // Base64 is taken off, but a binary file is kept whole, even with padding after its end.
    const bytes =
      Buffer.isBuffer(file) && file.subarray(0, found.length).equals(found) ? file : found;
    const store = await openWithCheckedPassword(bytes, password).catch((error: unknown) => {
      if (!isKeyloftError(error, "wrong-password")) throw error;
      throw new KeyloftError(error.code, error.message, { field: "password" });
    });
    return { bytes, store };
  });
}

export function commitNewKeystore(
  { note, commit }: Change,
  prepared: PreparedRevision,
): Promise<Committed<Created>> {
  return commit(async (tx) => {
    await prepared.write(tx);
    note({ object: keystoreObject(prepared), fingerprint: prepared.sha256 });
    return { id: prepared.id, warnings: prepared.warnings };
  });
}

export const uploadInput = z.object({
  file: contentInput,
  name: labelInput,
  password: passwordInput.optional(),
});

/** Without a password it is stored all the same, and shows what is readable until it is unlocked. */
export async function uploadKeystore(
  principal: Principal,
  { file, name, password }: z.output<typeof uploadInput>,
): Promise<Uploaded> {
  const leftOut: string[] = [];
  const { id, warnings } = await change(principal, "keystore.upload", async (steps) => {
    steps.note({ details: { name } });
    // As a variable here, the opened store would stay in memory throughout the commit.
    const prepared = await readUpload(file, password, (notice) => leftOut.push(notice)).then(
      ({ bytes, store }) => {
        const { format, entries, integrity } = store;
        steps.note({ details: { format, entries: entries.length, integrity } });
        return prepareKeystore(principal, { name, store, bytes, summary: "Uploaded" });
      },
    );
    return commitNewKeystore(steps, prepared);
  });
  return { id, warnings: [...leftOut, ...warnings], leftOut };
}

export const newKeystoreInput = z.object({
  name: labelInput,
  format: formatInput.default("pkcs12"),
  preset: presetInput.optional(),
  password: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
});

export function createEmptyKeystore(
  principal: Principal,
  { name, repeated, ...choice }: z.output<typeof newKeystoreInput>,
): Promise<Created> {
  return change(principal, "keystore.create", async (steps) => {
    checkRepeated(choice.password, repeated);
    steps.note({ details: { format: choice.format } });
    return commitNewKeystore(
      steps,
      await prepareKeystore(principal, { name, store: createKeystore(choice) }),
    );
  });
}

export const keystoreNameInput = z.object({ id: keystoreIdInput, name: labelInput });

export function renameKeystore(
  principal: Principal,
  { id, name }: z.output<typeof keystoreNameInput>,
): Promise<void> {
  return change(principal, "keystore.rename", async ({ note, commit }) => {
    return commit(async (tx) => {
      note({
        object: keystoreObject({ id, name }),
        details: { from: (await findKeystore(principal, id, "keystore.rename")).name },
      });
      requireAdminFor(principal, await authorityKeptIn(id));
      await tx.keystore.update({ where: { id }, data: { name, nameSearch: name.toLowerCase() } });
    });
  });
}

export const keystoreDeletionInput = z.object({
  id: keystoreIdInput,
  name: z.string().trim().describe("The keystore's name, as confirmation"),
});

/** Its history goes with it, so the caller must repeat its name. */
export function deleteKeystore(
  principal: Principal,
  input: z.output<typeof keystoreDeletionInput>,
): Promise<void> {
  return change(principal, "keystore.delete", async ({ note, commit }) => {
    const { id, name } = input;
    return commit(async (tx) => {
      const record = await findKeystore(principal, id, "keystore.delete");
      note({ object: keystoreObject(record), details: { entries: record.entryCount } });
      const authority = await authorityKeptIn(id);
      requireAdminFor(principal, authority);
      if (authority !== undefined) {
        throw new KeyloftError(
          "conflict",
          `This keystore holds the ${record.holdsKeys ? "key" : "certificates"} of the authority "${authority}". Delete the authority first.`,
        );
      }
      if (name !== record.name)
        throw new KeyloftError("invalid-input", `Type "${record.name}" to confirm.`, {
          field: "name",
        });
      await tx.keystore.delete({ where: { id } });
    });
  });
}

/** Keystores as whole files: bringing them in, naming them, and deleting them. */
import { z } from "zod";
import type { Keystore } from "@/lib/keystore/model";
import { findKeystoreFile } from "@/lib/keystore/open";
import { createKeystore } from "@/lib/keystore/save";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/error";
import type { Input } from "@/lib/pki/input/objects";
import type { Principal } from "../access/principal";
import { type Change, change, type Committed } from "../access/change";
import { db } from "../base/db";
import { labelInput, parseInput } from "../base/input";
import { auditObject, findKeystore } from "./access";
import { authorityKeptIn } from "./authority-keys";
import {
  checkRepeated,
  contentInput,
  formatInput,
  idInput,
  newPasswordInput,
  passwordInput,
  presetInput,
} from "./inputs";
import { type Prepared, prepareKeystore } from "./revisions";
import { openChecked } from "./unlock";

export interface Created {
  readonly id: string;
  readonly warnings: readonly string[];
}

/** Blames the password or the file, whichever is at fault. */
export async function readUpload(
  file: Input,
  password: string | undefined,
): Promise<{ bytes: Buffer; store: Keystore }> {
  return inField("file", async () => {
    const found = findKeystoreFile(file).bytes;
    // Base64 is taken off, but a binary file is kept whole, even with padding after its end.
    const bytes =
      Buffer.isBuffer(file) && file.subarray(0, found.length).equals(found) ? file : found;
    const store = await openChecked(bytes, password).catch((error: unknown) => {
      if (!isKeyloftError(error, "wrong-password")) throw error;
      throw new KeyloftError(error.code, error.message, { field: "password" });
    });
    return { bytes, store };
  });
}

function add({ note, commit }: Change, prepared: Prepared): Promise<Committed<Created>> {
  return commit(async () => {
    await prepared.write();
    note({ object: auditObject(prepared), fingerprint: prepared.sha256 });
    return { id: prepared.id, warnings: prepared.warnings };
  });
}

export const uploadInput = z.object({
  file: contentInput,
  name: labelInput,
  password: passwordInput.optional(),
});

/** Without a password it is stored all the same, and shows what is readable until it is unlocked. */
export function uploadKeystore(principal: Principal, input: unknown): Promise<Created> {
  return change(principal, "keystore.upload", async (steps) => {
    const { file, name, password } = parseInput(uploadInput, input);
    steps.note({ details: { name } });
    const { bytes, store } = await readUpload(file, password);
    steps.note({
      details: { format: store.format, entries: store.entries.length, integrity: store.integrity },
    });
    return add(
      steps,
      await prepareKeystore(principal, { name, store, bytes, summary: "Uploaded" }),
    );
  });
}

export const creationInput = z.object({
  name: labelInput,
  format: formatInput.default("pkcs12"),
  preset: presetInput.optional(),
  password: newPasswordInput.optional(),
  repeated: passwordInput.optional(),
});

export function createEmptyKeystore(principal: Principal, input: unknown): Promise<Created> {
  return change(principal, "keystore.create", async (steps) => {
    const { name, repeated, ...choice } = parseInput(creationInput, input);
    checkRepeated(choice.password, repeated);
    steps.note({ details: { format: choice.format } });
    return add(steps, await prepareKeystore(principal, { name, store: createKeystore(choice) }));
  });
}

export function renameKeystore(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "keystore.rename", async ({ note, commit }) => {
    const { id, name } = parseInput(z.object({ id: idInput, name: labelInput }), input);
    return commit(async () => {
      note({
        object: auditObject({ id, name }),
        details: { from: (await findKeystore(principal, id)).name },
      });
      await db().keystore.update({ where: { id }, data: { name, nameSearch: name.toLowerCase() } });
    });
  });
}

/** Its history goes with it, so the caller must repeat its name. */
export function deleteKeystore(principal: Principal, input: unknown): Promise<void> {
  return change(principal, "keystore.delete", async ({ note, commit }) => {
    const { id, name } = parseInput(z.object({ id: idInput, name: z.string().trim() }), input);
    return commit(async () => {
      const record = await findKeystore(principal, id);
      note({ object: auditObject(record), details: { entries: record.entryCount } });
      const authority = await authorityKeptIn(id);
      if (authority !== undefined) {
        throw new KeyloftError(
          "conflict",
          `This keystore holds the key of the authority "${authority}". Delete the authority first.`,
        );
      }
      if (name !== record.name)
        throw new KeyloftError("invalid-input", `Type "${record.name}" to confirm.`, {
          field: "name",
        });
      await db().keystore.delete({ where: { id } });
    });
  });
}

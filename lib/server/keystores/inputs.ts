/** Fields that several of the keystore services take. */
import { z } from "zod";
import { FORMAT_NAMES, type Preset, PRESETS } from "@/lib/keystore/core/formats";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Input } from "@/lib/pki/input/objects";

export const keystoreIdInput = z.uuid("Choose a keystore.");
export const revisionInput = z.coerce
  .number()
  .int()
  .min(1)
  .max(2 ** 31 - 1);
export const formatInput = z.enum(FORMAT_NAMES);
export const presetInput = z.enum(Object.keys(PRESETS) as Preset[]);

/** A password that already exists, so it is taken exactly as typed. */
export const passwordInput = z.string().max(1024, "Use at most 1,024 characters.");

/** keytool refuses to set a shorter one, and to edit a keystore that has one. */
export const newPasswordInput = passwordInput.min(
  6,
  "Use at least 6 characters, as keytool requires.",
);

export const newAliasInput = z
  .string()
  .trim()
  .min(1, "Give it an alias.")
  .max(200, "Use at most 200 characters.")
  .regex(/^[^\p{Cc}\p{Cf}]*$/u, "Remove the line breaks and invisible characters.");

/** An uploaded file or pasted text. */
export const contentInput = z.union([z.instanceof(Buffer), z.string()], "Choose a file.");

/** A form sends a list of one as a single value, and an empty one as nothing. */
export function listInput<Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> {
  return z.preprocess((value) => [value ?? []].flat(), z.array(item));
}

const MAX_FILES = 200;

/** The files of a field that takes several, and their names in the same order. */
export const filesInput = z.object({
  file: listInput(contentInput)
    .refine((files) => files.length > 0, "Choose a file.")
    .refine((files) => files.length <= MAX_FILES, `Choose at most ${MAX_FILES} files.`),
  fileName: listInput(z.string()),
});

/** Names the keystore to work on. `password` stands in for an unlock, as for the API. */
export const keystoreInput = z.object({
  id: keystoreIdInput,
  /** The revision that the change was made against. Without it, whichever is the newest. */
  revision: revisionInput.optional(),
  password: passwordInput.optional(),
});

export type KeystoreTarget = z.output<typeof keystoreInput>;

export const entryInput = keystoreInput.extend({
  alias: z.string(),
  keyPassword: passwordInput.optional(),
});

/** A mistyped new password would lock everyone out, so forms ask twice. Scripts need not. */
export function checkRepeated(password: string | undefined, repeated: string | undefined): void {
  if (repeated === undefined || repeated === (password ?? "")) return;
  throw new KeyloftError("invalid-input", "The two passwords differ.", { field: "repeated" });
}

/** The one of a form's file and text fields that was filled in, and the name of that field. */
export function fileOrText(fields: Record<string, Input | undefined>): {
  field: string;
  content: Input;
} {
  const [first, second] = Object.entries(fields).filter(([, content]) => content !== undefined);
  if (first && !second) return { field: first[0], content: first[1] as Input };
  const message = first
    ? "Give a file or paste text, not both."
    : "Choose a file, or paste its text.";
  throw new KeyloftError("invalid-input", message, { field: Object.keys(fields)[0] });
}

export const newEntryInput = keystoreInput.extend({
  alias: newAliasInput,
  newKeyPassword: newPasswordInput.optional(),
});

/** Names an entry, for what takes no password. */
export const entryNameInput = entryInput.pick({ id: true, alias: true });

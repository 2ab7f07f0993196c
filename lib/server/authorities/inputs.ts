/** Fields that several of the authority services take, from a form or from JSON. */
import { z } from "zod";
import { inField } from "@/lib/pki/base/error";
import type { NameConstraints } from "@/lib/pki/extensions/read";
import { parseSubtrees } from "@/lib/pki/issuing/host-names";
import { KEY_CHOICES, type KeySpec } from "@/lib/pki/keys/key-algorithms";
import { passwordInput } from "../keystores/inputs";

const TEXT_LENGTH = 100_000;

/** A form sends an untouched field as empty text. */
export function optional<Schema extends z.ZodType>(
  schema: Schema,
): z.ZodOptional<z.ZodType<z.output<Schema> | undefined>> {
  const blank = (value: unknown): boolean =>
    value === null ||
    (typeof value === "string" && value.trim() === "") ||
    (value instanceof Uint8Array && value.length === 0);
  return z.preprocess((value) => (blank(value) ? undefined : value), schema.optional()).optional();
}

export const idInput = z.uuid("This is not a valid ID.");

/** Names an authority, a profile or an issued certificate, and nothing more. */
export const byIdInput = z.object({ id: idInput });

export const textInput = optional(z.string().max(TEXT_LENGTH, "This is too long."));

/** Text, or from JSON a list, which becomes one line for each item. */
export const linesInput = optional(
  z
    .union([z.string(), z.array(z.string())])
    .transform((value) => [value].flat().join("\n"))
    .pipe(z.string().max(TEXT_LENGTH, "This is too long.")),
);

/** Pasted text or an uploaded file. */
export const optionalContentInput = optional(z.union([z.string(), z.instanceof(Buffer)]));

export function wholeNumber(
  least: number,
  most: number,
): z.ZodOptional<z.ZodType<number | undefined>> {
  const help = `Give a whole number from ${least} to ${most}.`;
  return optional(z.coerce.number(help).int(help).min(least, help).max(most, help));
}

export const daysInput = wholeNumber(1, 36_525);

export const keyInput = optional(
  z.enum(
    KEY_CHOICES.map(({ id }) => id),
    "Choose a key such as ec-p-256 or rsa-3072.",
  ),
);

/** P-256 unless told: it is quick to make, and every current client accepts it. */
export function keySpecOf(id = "ec-p-256"): KeySpec {
  return (KEY_CHOICES.find((choice) => choice.id === id) as (typeof KEY_CHOICES)[number]).spec;
}

export const secretInput = passwordInput.transform((text) => text || undefined).optional();

/** Opens an authority's keystore for this one call. Not needed while it is online or unlocked. */
export const passwordFields = { keystorePassword: secretInput, keyPassword: secretInput };
export type Passwords = Partial<Record<keyof typeof passwordFields, string>>;

/** Names an authority, with the passwords that its key may need. */
export const authorityUnlockInput = z.object({ id: idInput, ...passwordFields });

export const constraintFields = { permittedNames: linesInput, excludedNames: linesInput };

export async function constraintsOf(
  input: Partial<Record<keyof typeof constraintFields, string>>,
): Promise<NameConstraints> {
  return {
    permitted: await inField("permittedNames", () => parseSubtrees(input.permittedNames ?? "")),
    excluded: await inField("excludedNames", () => parseSubtrees(input.excludedNames ?? "")),
  };
}

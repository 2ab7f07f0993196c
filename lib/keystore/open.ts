import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { damagedByTextConversion, hasConvertedLineEnds } from "@/lib/pki/input/diagnose";
import { describeObjects, type FoundObject, type Notify } from "@/lib/pki/input/identify";
import { findObjects, type Input } from "@/lib/pki/input/objects";
import { wrongKind } from "@/lib/pki/input/read";
import { CODECS } from "./codecs";
import { FORMAT_NAMES, type KeystoreFormat, listFormats } from "./core/formats";
import type { Keystore } from "./core/model";

export interface FoundKeystore {
  readonly format: KeystoreFormat;
  readonly bytes: Buffer;
}

/** Undefined for an object that is no keystore. */
export function asKeystoreFile(object: FoundObject): FoundKeystore | undefined {
  const format = FORMAT_NAMES.find((name) => CODECS[name].detect(object));
  return format && { format, bytes: object.bytes };
}

/** The format comes from the content. `bytes` is the file itself, out of any base64 around it. */
export function findKeystoreFile(input: Input, notify?: Notify): FoundKeystore {
  const found = findObjects(input, notify);
  const [file, ...others] = found.flatMap((object) => asKeystoreFile(object) ?? []);
  if (!file) throw wrongKind(found, `a keystore (${listFormats()})`);
  if (others.length > 0) {
    throw new KeyloftError(
      "invalid-input",
      "This holds more than one keystore. Give only the one that you mean.",
    );
  }
  const beside = found.filter(({ bytes }) => bytes !== file.bytes);
  if (beside.length > 0)
    notify?.(`Left out, as no part of the keystore: ${describeObjects(beside)}.`);
  return file;
}

/**
 * Without a password, an empty one is tried, and failing that the result holds whatever is readable,
 * with `integrity: "unchecked"`. Keys stay encrypted until they are asked for.
 */
export async function openKeystore(input: Input, password?: string): Promise<Keystore> {
  const file = findKeystoreFile(input);
  try {
    const store = await CODECS[file.format].read(file.bytes, password);
    if (store.entries.length > LIMITS.entries)
      throw limitExceeded("The number of entries", LIMITS.entries);
    return store;
  } catch (error) {
    throw isKeyloftError(error, "malformed") && hasConvertedLineEnds(file.bytes)
      ? damagedByTextConversion()
      : error;
  }
}

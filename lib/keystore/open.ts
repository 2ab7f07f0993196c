import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { damagedByTextConversion, hasConvertedLineEnds } from "@/lib/pki/input/diagnose";
import { type FoundObject, OBJECT_KINDS } from "@/lib/pki/input/identify";
import { findObjects, type Input } from "@/lib/pki/input/objects";
import { wrongKind } from "@/lib/pki/input/read";
import { LIMITS, limitExceeded } from "@/lib/pki/limits";
import { unlockKeys } from "./entry-keys";
import { alteredAfterSaving, wrongPassword } from "./integrity";
import { readJks } from "./jks/codec";
import { keyEntries, type Keystore, type KeystoreFormat } from "./model";
import { readPkcs12 } from "./pkcs12/read";

export interface KeystoreFile {
  readonly format: KeystoreFormat;
  readonly bytes: Buffer;
}

/** Undefined for an object that is no keystore. Throws for one in a format that is not supported. */
export function asKeystoreFile({ kind, bytes }: FoundObject): KeystoreFile | undefined {
  if (kind === "jks" || kind === "jceks" || kind === "pkcs12") return { format: kind, bytes };
  if (kind !== "bks" && kind !== "uber" && kind !== "bcfks") return undefined;
  throw new KeyloftError(
    "unsupported",
    `This is ${OBJECT_KINDS[kind]}, which is not supported. Convert it to PKCS#12 with "keytool -importkeystore" and the Bouncy Castle provider.`,
  );
}

/** The format comes from the content. `bytes` is the file itself, out of any base64 around it. */
export function findKeystoreFile(input: Input): KeystoreFile {
  const found = findObjects(input);
  const [file, ...others] = found.flatMap((object) => asKeystoreFile(object) ?? []);
  if (!file) throw wrongKind(found, "a keystore (JKS, JCEKS or PKCS#12)");
  if (others.length === 0) return file;
  throw new KeyloftError(
    "invalid-input",
    "This holds more than one keystore. Give only the one that you mean.",
  );
}

/** Keys tried after the digest fails, to tell a damaged file from a wrong password. */
const KEYS_TRIED = 3;

async function openJks(
  { format, bytes }: KeystoreFile,
  given: string | undefined,
): Promise<Keystore> {
  const { entries, verifies } = readJks(bytes);
  const password = given ?? "";
  if (verifies(password)) return { format, entries, password, integrity: "verified" };
  const store: Keystore = { format, entries, password: undefined, integrity: "unchecked" };
  if (given === undefined) return store;
  const opened = await unlockKeys({ ...store, password }, keyEntries(store).slice(0, KEYS_TRIED));
  throw opened.size > 0 ? alteredAfterSaving() : wrongPassword();
}

/**
 * Without a password, an empty one is tried, and failing that the result holds whatever is readable,
 * with `integrity: "unchecked"`. Keys stay encrypted until they are asked for.
 */
export async function openKeystore(input: Input, password?: string): Promise<Keystore> {
  const file = findKeystoreFile(input);
  try {
    const store =
      file.format === "pkcs12"
        ? await readPkcs12(file.bytes, password)
        : await openJks(file, password);
    if (store.entries.length > LIMITS.entries)
      throw limitExceeded("The number of entries", LIMITS.entries);
    return store;
  } catch (error) {
    throw isKeyloftError(error, "malformed") && hasConvertedLineEnds(file.bytes)
      ? damagedByTextConversion()
      : error;
  }
}

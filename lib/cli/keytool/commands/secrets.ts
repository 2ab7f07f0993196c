/** -genseckey and -importpass. */
import { isatty } from "node:tty";
import { FORMATS } from "@/lib/keystore/core/formats";
import { findEntry, type Keystore } from "@/lib/keystore/core/model";
import { SECRET_ALGORITHMS } from "@/lib/keystore/core/secret-algorithms";
import { generateSecretKey, passphraseKey, type SecretKey } from "@/lib/keystore/core/secret-key";
import { addSecretKey } from "@/lib/keystore/edit";
import { inAngleBrackets, keytoolError } from "../io/errors";
import { printMessage, warn } from "../io/output";
import { askPassword } from "../io/prompts";
import { nextLine } from "../io/standard-input";
import type { Invocation } from "../support/invocation";
import { KEY_PROTECTION_PROPERTY } from "../support/java-properties";
import { planKeyPassword } from "../support/passwords";
import { openOrCreate, saveEdit, applyJavaProperties } from "../support/saving";

/** `protection` names the algorithm to encrypt it with, in a format that has a choice. */
async function storeSecret(
  call: Invocation,
  obtain: () => Promise<SecretKey>,
  protection?: string,
): Promise<void> {
  const { alias } = call;
  const checkRoom = (store: Keystore): void => {
    if (findEntry(store, alias))
      throw keytoolError(
        `Secret Key not generated, alias ${inAngleBrackets(alias)} already exists`,
      );
    if (!FORMATS[store.format].secretKeys)
      throw keytoolError("Cannot store non-PrivateKeys", "java.security.KeyStoreException");
  };
  const file = await openOrCreate(call);
  const keyPassword = await planKeyPassword(call, file.store);
  checkRoom(file.store);
  const entry = { alias, secret: await obtain(), keyPassword: await keyPassword() };
  await saveEdit(call, file, (store) => {
    checkRoom(store);
    if (protection === undefined) return addSecretKey(store, entry);
    const properties = new Map(call.properties).set(KEY_PROTECTION_PROPERTY, protection);
    const protecting = applyJavaProperties(store, properties, false);
    if (protecting === store)
      warn(`-keyalg has no effect on a passphrase in ${FORMATS[store.format].label}.`);
    return addSecretKey(protecting, entry);
  });
}

export async function genseckey(call: Invocation): Promise<void> {
  const [name, bits] = [call.require("keyalg"), call.integer("keysize")];
  if (/^PBE/i.test(name)) return importpass(call);
  const secret = generateSecretKey(name, bits);
  await storeSecret(call, async () => {
    const { sizes, weak } = SECRET_ALGORITHMS[secret.algorithm] ?? {};
    printMessage(`Generated ${bits ?? sizes?.[0]}-bit ${secret.algorithm} secret key`);
    if (weak) {
      warn(
        `The generated secret key uses the ${secret.algorithm} algorithm which is considered a security risk.`,
      );
    }
    return secret;
  });
}

async function askPassphrase(): Promise<string> {
  if (!isatty(0)) return nextLine() ?? "";
  const passphrase = await askPassword("Enter the password to be stored:  ");
  if (passphrase === (await askPassword("Re-enter password: "))) return passphrase ?? "";
  throw keytoolError("They don't match. Try again");
}

export async function importpass(call: Invocation): Promise<void> {
  const algorithm = call.get("keyalg") ?? "PBE";
  if (!/^PBE/i.test(algorithm)) throw keytoolError("A passphrase is stored under a PBE algorithm.");
  const readSecret = async (): Promise<SecretKey> => {
    const secret = passphraseKey(await askPassphrase());
    if (call.has("v")) printMessage("Generated PBE secret key");
    return secret;
  };
  // As in keytool, -keyalg says how the passphrase is encrypted.
  await storeSecret(call, readSecret, algorithm.toUpperCase() === "PBE" ? undefined : algorithm);
}

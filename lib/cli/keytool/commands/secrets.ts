/** -genseckey and -importpass. */
import { isatty } from "node:tty";
import { addSecretKey } from "@/lib/keystore/edit";
import { findEntry, FORMATS, type Keystore } from "@/lib/keystore/model";
import { SECRET_ALGORITHMS } from "@/lib/keystore/secret-algorithms";
import { generateSecretKey, passphraseKey, type SecretKey } from "@/lib/keystore/secret-key";
import { angled, refusal } from "../errors";
import type { Invocation } from "../invocation";
import { tell, warn } from "../io/output";
import { askPassword } from "../io/prompts";
import { nextLine } from "../io/standard-input";
import { planKeyPassword } from "../passwords";
import { openOrCreate, saveEdit } from "../saving";

async function storeSecret(call: Invocation, obtain: () => Promise<SecretKey>): Promise<void> {
  const { alias } = call;
  const checkRoom = (store: Keystore): void => {
    if (findEntry(store, alias))
      throw refusal(`Secret Key not generated, alias ${angled(alias)} already exists`);
    if (!FORMATS[store.format].secretKeys)
      throw refusal("Cannot store non-PrivateKeys", "java.security.KeyStoreException");
  };
  const file = await openOrCreate(call);
  const keyPassword = await planKeyPassword(call, file.store);
  checkRoom(file.store);
  const entry = { alias, secret: await obtain(), keyPassword: await keyPassword() };
  await saveEdit(call, file, (store) => {
    checkRoom(store);
    return addSecretKey(store, entry);
  });
}

export async function genseckey(call: Invocation): Promise<void> {
  const [name, bits] = [call.require("keyalg"), call.integer("keysize")];
  if (/^PBE/i.test(name)) return importpass(call);
  const secret = generateSecretKey(name, bits);
  await storeSecret(call, async () => {
    const { sizes, weak } = SECRET_ALGORITHMS[secret.algorithm] ?? {};
    tell(`Generated ${bits ?? sizes?.[0]}-bit ${secret.algorithm} secret key`);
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
  throw refusal("They don't match. Try again");
}

export async function importpass(call: Invocation): Promise<void> {
  const algorithm = call.get("keyalg") ?? "PBE";
  if (!/^PBE/i.test(algorithm)) throw refusal("A passphrase is stored under a PBE algorithm.");
  await storeSecret(call, async () => {
    const secret = passphraseKey(await askPassphrase());
    if (call.has("v")) tell("Generated PBE secret key");
    return algorithm.toUpperCase() === "PBE" ? secret : { ...secret, algorithm };
  });
}

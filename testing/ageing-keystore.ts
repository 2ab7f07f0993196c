import { addKeyPair } from "../lib/keystore/edit";
import { createKeystore, saveKeystore } from "../lib/keystore/save";
import { parseExtensionOptions } from "../lib/pki/extensions/keytool-option";
import { createCertificate } from "../lib/pki/issuing/certificate";
import { addDays } from "../lib/pki/issuing/validity";
import { generateKeyPair } from "../lib/pki/keys/keys";
import { parseName } from "../lib/pki/x509/name-parser";
import { softwareSigner } from "../lib/pki/x509/signer";
import { PASSWORD } from "./keystores";

/** A file whose self-signed entries, each for ALIAS.corp.test, are 80 days into a life of 90. */
export async function ageingKeystore(
  aliases: readonly string[],
  { format = "pkcs12", password = PASSWORD, keyPassword = undefined } = {},
) {
  let store = createKeystore({ format, password });
  for (const alias of aliases) {
    const { pkcs8, spki } = await generateKeyPair({ algorithm: "EC", bits: 256 });
    const fields = {
      spki,
      subject: parseName(`CN=${alias}.corp.test, O=Acme`),
      extensions: parseExtensionOptions([`san=dns:${alias}.corp.test`]),
      notBefore: addDays(new Date(), -80),
      notAfter: addDays(new Date(), 10),
    };
    const { der } = await createCertificate(fields, softwareSigner(pkcs8));
    store = await addKeyPair(store, { alias, privateKey: pkcs8, chain: [der], keyPassword });
  }
  return saveKeystore(store);
}

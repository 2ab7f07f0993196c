/** Keystores with entries to renew, behind the real services. */
import { addKeyPair } from "@/lib/keystore/edit";
import { openKeystore } from "@/lib/keystore/open";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { parseName } from "@/lib/pki/x509/name-parser";
import { softwareSigner } from "@/lib/pki/x509/signer";
import { db } from "@/lib/server/base/db";
import { entryNameInput } from "@/lib/server/keystores/inputs";
import { readRevisionFile } from "@/lib/server/keystores/revisions";
import * as managed from "@/lib/server/renewal/managed";
import * as holders from "@/lib/server/renewal/other-holders";
import * as outside from "@/lib/server/renewal/outside-request";
import * as preview from "@/lib/server/renewal/preview";
import * as renewal from "@/lib/server/renewal/renew-entry";
import * as soon from "@/lib/server/renewal/renew-soon";
import { throughEdge } from "./edge";
import { PASSWORD } from "./keystores";

export const renewEntry = throughEdge("entry.renew", renewal.renewEntryInput, renewal.renewEntry);
export const previewRenewal = throughEdge(
  "certificate.preview",
  preview.renewalPreviewInput,
  preview.previewRenewal,
);
export const requestRenewal = throughEdge(
  "entry.request-renewal",
  outside.renewalRequestInput,
  outside.requestRenewal,
);
export const cancelRenewalRequest = throughEdge(
  "entry.cancel-renewal",
  entryNameInput,
  outside.cancelRenewalRequest,
);
export const adoptRenewal = throughEdge(
  "entry.adopt-renewal",
  holders.adoptionInput,
  holders.adoptRenewal,
);
export const manageKeystore = throughEdge(
  "keystore.manage",
  managed.managementInput,
  managed.manageKeystore,
);
export const stopManaging = throughEdge(
  "keystore.unmanage",
  managed.keystoreOnlyInput,
  managed.stopManaging,
);
export const renewSoon = throughEdge("entry.renew-soon", entryNameInput, soon.renewSoon);

/** A file whose self-signed entries, each for ALIAS.corp.test, are 80 days into a life of 90. */
export async function ageingKeystore(
  aliases: readonly string[],
  { format = "pkcs12", password = PASSWORD, keyPassword = undefined } = {},
) {
  let store = createKeystore({ format, password });
  for (const alias of aliases) {
    const { pkcs8, spki } = await generateKeyPair({ algorithm: "EC", curve: "P-256" });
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

/** The newest revision, and the chain of each key pair in it. */
export async function storedFile(id: string, password = PASSWORD) {
  const { revision } = await db().keystore.findUnique({ where: { id } });
  const bytes = await readRevisionFile(id, revision);
  const { entries } = await openKeystore(bytes, password);
  const chains = Object.fromEntries(
    entries.map(({ alias, chain = [] }) => [alias, chain.map(parseCertificate)]),
  );
  return { revision, bytes, chains };
}

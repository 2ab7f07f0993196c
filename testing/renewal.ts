/** Keystores with entries to renew, behind the real services. */
import { openKeystore } from "@/lib/keystore/open";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { db } from "@/lib/server/base/db";
import { entryNameInput } from "@/lib/server/keystores/inputs";
import { readRevisionFile } from "@/lib/server/keystores/revision-file";
import * as managed from "@/lib/server/renewal/managed";
import * as holders from "@/lib/server/renewal/other-holders";
import * as outside from "@/lib/server/renewal/outside-request";
import * as preview from "@/lib/server/renewal/preview";
import * as renewal from "@/lib/server/renewal/renew-entry";
import * as soon from "@/lib/server/renewal/renew-soon";
import { throughEdge } from "./edge";
import { PASSWORD } from "./keystores";

export { ageingKeystore } from "./ageing-keystore";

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

import { addCertificates } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import type { Principal } from "@/lib/server/access/principal";
import { uploadKeystore } from "./edge";

const TRUSTSTORE_PASSWORD = "truststore-password";

/** Stores a JKS file of certificates, given by alias, and returns its id. */
export async function storeTruststore(
  actor: Principal,
  name: string,
  certificates: Record<string, { der: Buffer }> = {},
) {
  const password = TRUSTSTORE_PASSWORD;
  const entries = Object.entries(certificates).map(([alias, { der }]) => ({
    alias,
    certificate: der,
  }));
  const file = await saveKeystore(
    addCertificates(createKeystore({ format: "jks", password }), entries),
  );
  return (await uploadKeystore(actor, { name, file, password })).id;
}

/** A data folder with as many certificates and events as asked, in ten keystores. */
import { addCertificates } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { generateKeyPair } from "@/lib/pki/keys";
import { parseName } from "@/lib/pki/name-parser";
import { loadSigningKey, type SigningKey } from "@/lib/pki/signature";
import { COMMAND_LINE, type Role } from "@/lib/server/accounts/actor";
import { insertUser } from "@/lib/server/accounts/people";
import { startSession } from "@/lib/server/accounts/sessions";
import { eventMac, newestEvent } from "@/lib/server/audit/chain";
import { readConfig } from "@/lib/server/config";
import { transaction } from "@/lib/server/database/client";
import { insertRows } from "@/lib/server/database/insert";
import { uploadKeystore } from "@/lib/server/keystores/keystores";
import { closeRuntime, openRuntime } from "@/lib/server/open";
import { PASSWORD } from "./truststores";

const KEYSTORES = 10;
const EVENT_BATCH = 5000;

export interface Estate {
  readonly keystoreId: string;
  /** The session cookie of someone with each role. */
  readonly cookies: Record<Role, string>;
}

/** Expiry dates run evenly from a month ago to two years ahead. */
async function certificate(key: SigningKey, n: number) {
  const host = `host-${n}.team-${n % 50}.example.test`;
  const notAfter = addDays(new Date(), ((n * 37) % 760) - 30);
  const fields = {
    subject: parseName(`CN=${host}, O=Example Ltd`),
    extensions: parseExtensionOptions([`san=dns:${host}`]),
    spki: key.spki,
    notBefore: addDays(notAfter, -800),
    notAfter,
  };
  return { alias: `host-${n}`, certificate: (await createCertificate(fields, key)).der };
}

/** A true chain, written in bulk. One event in a hundred is a refusal. */
async function addEvents(count: number, keystoreIds: readonly string[]): Promise<void> {
  let { sequence, mac } = (await newestEvent()) ?? { sequence: 0, mac: "" };
  while (sequence < count) {
    const data = Array.from({ length: Math.min(EVENT_BATCH, count - sequence) }, () => {
      const event = {
        ...{ sequence: ++sequence, at: new Date(Date.now() - (count - sequence) * 30_000) },
        ...{ actor: `person-${sequence % 20}@example.test`, via: "console", address: "127.0.0.1" },
        ...{ action: "keystore.download", outcome: sequence % 100 ? "succeeded" : "refused" },
        ...{ objectType: "keystore", objectId: keystoreIds[sequence % KEYSTORES] as string },
        ...{ objectName: `Store ${sequence % KEYSTORES}`, fingerprint: mac, details: "{}" },
      };
      return { ...event, mac: (mac = eventMac(mac, event)) };
    });
    await transaction(() => insertRows("AuditEvent", data));
  }
}

export async function makeEstate(
  dataDir: string,
  certificates: number,
  events: number,
): Promise<Estate> {
  await openRuntime(readConfig({ KEYLOFT_DATA_DIR: dataDir }));
  const key = loadSigningKey((await generateKeyPair({ algorithm: "EC", bits: 256 })).pkcs8);
  const length = certificates / KEYSTORES;
  const ids: string[] = [];
  for (let store = 0; store < KEYSTORES; store++) {
    const entries = await Promise.all(
      Array.from({ length }, (_, n) => certificate(key, store * length + n)),
    );
    const file = await saveKeystore(
      addCertificates(createKeystore({ format: "pkcs12", password: PASSWORD }), entries),
    );
    ids.push(
      (await uploadKeystore(COMMAND_LINE, { file, name: `Store ${store}`, password: PASSWORD })).id,
    );
  }
  await addEvents(events, ids);
  const cookie = async (role: Role) =>
    `keyloft=${(await startSession(await insertUser(`${role}@example.test`, role, ""))).token}`;
  const cookies = {
    admin: await cookie("admin"),
    operator: await cookie("operator"),
    viewer: await cookie("viewer"),
  };
  await closeRuntime();
  return { keystoreId: ids[0] as string, cookies };
}

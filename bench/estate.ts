/** A data folder with as many certificates and events as asked, in ten keystores. */
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { addCertificates } from "@/lib/keystore/edit";
import { createKeystore, saveKeystore } from "@/lib/keystore/save";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import { createCertificate } from "@/lib/pki/issuing/certificate";
import { addDays } from "@/lib/pki/issuing/validity";
import { generateKeyPair } from "@/lib/pki/keys/keys";
import { parseName } from "@/lib/pki/x509/name-parser";
import { type Signer, softwareSigner } from "@/lib/pki/x509/signer";
import { insertUser } from "@/lib/server/access/accounts/people";
import { startSession } from "@/lib/server/access/accounts/sessions";
import { eventMac, newestEvent } from "@/lib/server/access/audit-chain";
import { COMMAND_LINE, type Role } from "@/lib/server/access/principal";
import { transaction } from "@/lib/server/base/db";
import { readConfig } from "@/lib/server/base/environment/config";
import { closeRuntime } from "@/lib/server/base/open";
import { uploadKeystore } from "@/lib/server/keystores/keystores";
import { openServices } from "@/lib/server/start";
import { PASSWORD } from "./truststores";

const KEYSTORES = 10;

export interface Estate {
  readonly keystoreId: string;
  /** The session cookie of someone with each role. */
  readonly cookies: Record<Role, string>;
}

/** Expiry dates run evenly from a month ago to two years ahead. */
async function makeHostCertificate(key: Signer, n: number) {
  const host = `host-${n}.team-${n % 50}.example.test`;
  const notAfter = addDays(new Date(), ((n * 37) % 760) - 30);
  const fields = {
    subject: parseName(`CN=${host}, O=Example Ltd`),
    extensions: parseExtensionOptions([`san=dns:${host}`]),
    spki: key.publicKey,
    notBefore: addDays(notAfter, -800),
    notAfter,
  };
  return { alias: `host-${n}`, certificate: (await createCertificate(fields, key)).der };
}

/** A valid audit hash chain, written straight to the file in one go. One event in a hundred is a refusal. */
async function addEvents(
  dataDir: string,
  count: number,
  keystoreIds: readonly string[],
): Promise<void> {
  let { sequence, mac } = (await newestEvent()) ?? { sequence: 0, mac: "" };
  const database = new Sqlite(join(dataDir, "keyloft.db"));
  database.exec("PRAGMA cache_size = -1000000; BEGIN");
  const insert = database.prepare(`INSERT INTO "AuditEvent" VALUES (@sequence, @at, @actor, @via,
    @address, @action, @outcome, @objectType, @objectId, @objectName, @fingerprint, @details, @mac)`);
  while (sequence++ < count) {
    const event = {
      sequence,
      at: new Date(Date.now() - (count - sequence) * 30_000),
      actor: `person-${sequence % 20}@example.test`,
      via: "console",
      address: "127.0.0.1",
      action: "keystore.download",
      outcome: sequence % 100 ? "succeeded" : "refused",
      objectType: "keystore",
      objectId: keystoreIds[sequence % KEYSTORES] as string,
      objectName: `Store ${sequence % KEYSTORES}`,
      fingerprint: mac,
      details: "{}",
    };
    mac = eventMac(mac, event);
    insert.run({ ...event, at: event.at.getTime(), mac });
  }
  database.exec("COMMIT").close();
}

export async function makeEstate(
  dataDir: string,
  certificates: number,
  events: number,
): Promise<Estate> {
  await openServices(readConfig({ KEYLOFT_DATA_DIR: dataDir }));
  const key = softwareSigner((await generateKeyPair({ algorithm: "EC", bits: 256 })).pkcs8);
  const length = certificates / KEYSTORES;
  const ids: string[] = [];
  for (let store = 0; store < KEYSTORES; store++) {
    const entries = await Promise.all(
      Array.from({ length }, (_, n) => makeHostCertificate(key, store * length + n)),
    );
    const file = await saveKeystore(
      addCertificates(createKeystore({ format: "pkcs12", password: PASSWORD }), entries),
    );
    ids.push(
      (await uploadKeystore(COMMAND_LINE, { file, name: `Store ${store}`, password: PASSWORD })).id,
    );
  }
  await addEvents(dataDir, events, ids);
  const cookie = async (role: Role) =>
    `keyloft=${(await transaction(async (tx) => startSession(tx, await insertUser(tx, `${role}@example.test`, role, "")))).token}`;
  const cookies = {
    admin: await cookie("admin"),
    operator: await cookie("operator"),
    viewer: await cookie("viewer"),
  };
  await closeRuntime();
  return { keystoreId: ids[0] as string, cookies };
}

/** A data folder with as many certificates and events as asked, in ten keystores. */
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { insertUser } from "@/lib/server/access/accounts/people";
import { startSession } from "@/lib/server/access/accounts/sessions";
import { eventMac, newestEvent } from "@/lib/server/access/audit-chain";
import { COMMAND_LINE, type Role } from "@/lib/server/access/principal";
import { transaction } from "@/lib/server/base/db";
import { readConfig } from "@/lib/server/base/environment/config";
import { closeRuntime } from "@/lib/server/base/open";
import { uploadKeystore } from "@/lib/server/keystores/keystores";
import { openServices } from "@/lib/server/start";
import { HOSTS_PASSWORD as PASSWORD, makeHostKeystore } from "@/testing/host-keystore";

const KEYSTORES = 10;

export interface Estate {
  readonly keystoreId: string;
  /** The session cookie of someone with each role. */
  readonly cookies: Record<Role, string>;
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

/** The cookie of a new account. The services must be open. */
export async function signInAs(role: Role): Promise<string> {
  const { token } = await transaction(async (tx) =>
    startSession(tx, await insertUser(tx, `${role}@example.test`, role, "")),
  );
  return `keyloft=${token}`;
}

export async function makeEstate(
  dataDir: string,
  certificates: number,
  events: number,
): Promise<Estate> {
  await openServices(readConfig({ KEYLOFT_DATA_DIR: dataDir }));
  const length = certificates / KEYSTORES;
  const ids: string[] = [];
  for (let store = 0; store < KEYSTORES; store++) {
    const file = await makeHostKeystore(store * length, length);
    ids.push(
      (await uploadKeystore(COMMAND_LINE, { file, name: `Store ${store}`, password: PASSWORD })).id,
    );
  }
  await addEvents(dataDir, events, ids);
  const cookies = {
    admin: await signInAs("admin"),
    operator: await signInAs("operator"),
    viewer: await signInAs("viewer"),
  };
  await closeRuntime();
  return { keystoreId: ids[0] as string, cookies };
}

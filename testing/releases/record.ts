/** Uses each feature that stores something, and keeps the result in the folder named as its argument. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { requireUser } from "@/lib/server/access/accounts/people";
import { offerSecondFactor } from "@/lib/server/access/accounts/second-factor";
import { principalOfSession } from "@/lib/server/access/accounts/sessions";
import { COMMAND_LINE, stranger } from "@/lib/server/access/principal";
import { raiseExpiryAlerts } from "@/lib/server/alerts/expiry";
import { readConfig } from "@/lib/server/base/environment/config";
import { closeRuntime } from "@/lib/server/base/open";
import { createBackup } from "@/lib/server/operations/backup/backup";
import { rotateMasterKey } from "@/lib/server/operations/rotate-master-key";
import { loadSamples } from "@/lib/server/operations/samples/samples";
import { openServices } from "@/lib/server/start";
import {
  addPerson,
  createAuthority,
  createToken,
  invite,
  issueCertificate,
  renameStoredEntry,
  restrictKeystore,
  revokeCertificate,
  saveNetworkSettings,
  saveProfile,
  saveWebhook,
  setDisabled,
  signIn,
  turnOnSecondFactor,
  uploadKeystore,
  verifyHistory,
  watchServer,
} from "../edge";
import { serveTls, serveWebhook, stopServers } from "../loopback-servers";
import { makeHierarchy } from "../openssl-pki";
import { totp } from "../totp";
import { ACCOUNT, BACKUP_PASSPHRASE, readContents } from "./contents";
import { AUTOMATION_SETTINGS, recordAutomation } from "./record-automation";

const folder = process.argv[2] as string;
mkdirSync(folder);
await openServices(readConfig({ KEYLOFT_DATA_DIR: join(folder, "data"), ...AUTOMATION_SETTINGS }));

await addPerson(COMMAND_LINE, { ...ACCOUNT, role: "admin" });
const visitor = stranger("127.0.0.1");
const admin = await principalOfSession((await signIn(visitor, ACCOUNT)).token, visitor);
const { offer, key: totpKey } = await offerSecondFactor(admin);
const [recoveryCode] = await turnOnSecondFactor(admin, {
  offer,
  password: ACCOUNT.password,
  code: totp(totpKey),
});
const token = await createToken(admin, { name: "Fixture" });
const email = "operator@example.test";
await addPerson(admin, { email, role: "operator", password: ACCOUNT.password });
await setDisabled(admin, { email }, true);
await invite(admin, { email: "invited@example.test", role: "viewer" });

await loadSamples(admin);
await rotateMasterKey(COMMAND_LINE);
const file = readFileSync("lib/keystore/fixtures/store.jks");
const { id } = await uploadKeystore(admin, { file, name: "Uploaded", password: "changeit" });
await renameStoredEntry(admin, { id, from: "server", alias: "renamed" });
// Padded, so that it is stored in two pieces.
const padded = Buffer.concat([file], 300_000);
await uploadKeystore(admin, { file: padded, name: "Large", password: "changeit" });
await restrictKeystore(admin, { id, restricted: true, member: [(await requireUser(email)).id] });

const { id: authorityId } = await createAuthority(admin, {
  name: "Kept",
  password: "changeit",
  online: true,
});
await saveProfile(admin, { name: "Internal", kind: "tls-server", allowedNames: "corp.test" });
const revoked = await issueCertificate(admin, {
  authorityId,
  profile: "Internal",
  names: "old.corp.test",
});
await revokeCertificate(admin, { id: revoked.id, reason: "superseded" });

await saveNetworkSettings(admin, { deny: "192.0.2.0/24" });
await saveWebhook(admin, { channel: "webhook", url: (await serveWebhook()).url });
await watchServer(admin, { address: (await serveTls([makeHierarchy().leaf])).address });
const automation = { ...(await recordAutomation(admin, authorityId)), recoveryCode };
await raiseExpiryAlerts();
stopServers();

const contents = await readContents();
const { head } = await verifyHistory(admin);
await createBackup(admin, join(folder, "keyloft.backup"), BACKUP_PASSPHRASE);
await closeRuntime();
const record = { at: new Date(), totpKey, token, authorityId, automation, head, contents };
writeFileSync(join(folder, "record.json"), `${JSON.stringify(record, null, 2)}\n`);

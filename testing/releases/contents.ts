/** What a user could get out of a data folder, read through the services as plain values. */
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { listPeople } from "@/lib/server/access/accounts/people-list";
import { COMMAND_LINE as admin } from "@/lib/server/access/principal";
import { ALERT_SETTINGS } from "@/lib/server/alerts/channels/stored-settings";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { publicFile } from "@/lib/server/authorities/public-files";
import { readSetting } from "@/lib/server/base/settings";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { listMembers } from "@/lib/server/keystores/access";
import { connectionOptions } from "@/lib/server/servers/network";
import {
  downloadKeystore,
  listEntries,
  listInventory,
  listIssued,
  listKeystores,
  listRevisions,
  listWatchedServers,
} from "../edge";

export const ACCOUNT = { email: "admin@example.test", password: "release-fixture-password" };
export const BACKUP_PASSPHRASE = "release-fixture-passphrase";

async function keystore({
  id,
  name,
  restricted,
}: {
  id: string;
  name: string;
  restricted: boolean;
}) {
  const revisions = [];
  for (const { number, summary, changes } of (await listRevisions(admin, id)).items) {
    const { bytes } = await downloadKeystore(admin, { id, revision: number });
    revisions.push({ number, summary, changes: changes.total, sha256: fingerprint(bytes) });
  }
  const entries = (await listEntries(admin, id)).items
    .map(({ alias, kind }) => `${alias}: ${kind}`)
    .sort();
  return { id, name, restricted, members: await listMembers(admin, id), entries, revisions };
}

async function authority({ id, name, online }: { id: string; name: string; online: boolean }) {
  const crl = await publicFile(id, "ca.crl");
  return { id, name, online, crl: crl && fingerprint(crl.bytes) };
}

export async function readContents() {
  const { people, invitees } = await listPeople(admin);
  const contents = {
    people: people.map(({ email, role, disabled, secondFactor }) => ({
      email,
      role,
      disabled,
      secondFactor,
    })),
    invitees: invitees.map(({ email }) => email),
    keystores: await Promise.all((await listKeystores(admin)).items.map(keystore)),
    authorities: await Promise.all((await listAuthorities(admin)).map(authority)),
    issued: (await listIssued(admin)).items.map(({ serial, sha256, reason }) => ({
      serial,
      sha256,
      reason,
    })),
    profiles: (await listProfiles(admin))
      .filter(({ id, kind }) => id !== kind)
      .map(({ name, allowedNames }) => ({ name, allowedNames })),
    found: (await listInventory(admin, { q: "sample" })).items.map(({ sha256 }) => sha256),
    servers: (await listWatchedServers(admin, {})).items.map(({ target }) => target),
    alerts: await readSetting(ALERT_SETTINGS),
    network: (await connectionOptions(false)).policy,
  };
  return JSON.parse(JSON.stringify(contents));
}

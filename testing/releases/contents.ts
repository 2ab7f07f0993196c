/** What a user could get out of a data folder, read through the services as plain values. */
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { describePerson, listPeople } from "@/lib/server/access/accounts/people-list";
import { signInPolicy } from "@/lib/server/access/accounts/sso-settings";
import { listTokens } from "@/lib/server/access/accounts/token-list";
import { COMMAND_LINE as admin } from "@/lib/server/access/principal";
import { readAcmeActivity } from "@/lib/server/acme/activity";
import { listDirectories } from "@/lib/server/acme/outside/directories";
import { readAcmeSettings } from "@/lib/server/acme/settings";
import { ALERT_SETTINGS } from "@/lib/server/alerts/channels/stored-settings";
import { listAuthorities } from "@/lib/server/authorities/catalog";
import { publicFile } from "@/lib/server/authorities/public-files";
import { readSetting } from "@/lib/server/base/settings";
import { readOverview } from "@/lib/server/inventory/tasks/overview";
import { listProfiles } from "@/lib/server/issuing/profiles";
import { listMemberGroups, listMembers } from "@/lib/server/keystores/access";
import { describeRenewal } from "@/lib/server/renewal/catalog";
import { listHosts } from "@/lib/server/renewal/hosts/hosts";
import { listProgress } from "@/lib/server/renewal/hosts/served";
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
  return {
    id,
    name,
    restricted,
    members: await listMembers(admin, id),
    entries,
    revisions,
    groups: await listMemberGroups(admin, id),
    renewal: await describeRenewal(admin, id),
    hosts: (await listHosts(admin, id, { page: 1 })).items.map((host) => [
      host.name,
      host.revision,
    ]),
    ties: (await listProgress(admin, id)).map(({ alias, servers }) => [
      alias,
      servers.map(({ target }) => target),
    ]),
  };
}

async function authority({ id, name, online }: { id: string; name: string; online: boolean }) {
  const crl = await publicFile(id, "ca.crl");
  return {
    id,
    name,
    online,
    crl: crl && fingerprint(crl.bytes),
    acme: await readAcmeSettings(admin, id),
    acmeActivity: await readAcmeActivity(admin, id, { page: 1, accountsPage: 1 }),
  };
}

async function account({ id }: { id: string }) {
  const tokens = (await listTokens(admin, id)).map(({ name, keystores, authority, names }) => ({
    name,
    keystores,
    authority,
    names,
  }));
  return { ...(await describePerson(admin, id)), tokens };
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
    accounts: await Promise.all(people.map(account)),
    signIn: await signInPolicy(),
    directories: await listDirectories(admin),
    setAside: (await readOverview(admin)).setAside.map(({ name, reason }) => ({ name, reason })),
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

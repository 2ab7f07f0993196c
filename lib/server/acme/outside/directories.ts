/** An admin's list of outside directories. */
import { randomBytes } from "node:crypto";
import { z } from "zod";
import { dnsRecordFor } from "@/lib/peer/acme/challenges";
import type { TsigAlgorithm } from "@/lib/peer/dns/tsig-algorithms";
import { formatHostPort, normaliseHost } from "@/lib/peer/target";
import { KeyloftError } from "@/lib/pki/base/error";
import { authorize } from "../../access/authorize";
import { change } from "../../access/change";
import type { Principal } from "../../access/principal";
import { byIdInput } from "../../authorities/inputs";
import { db } from "../../base/db";
import { writeSetting } from "../../base/settings";
import { openStoredAccount } from "./account";
import { bindingOf, type DirectoryFields, directoryOf } from "./directory-input";
import { changeRecord } from "./dns-solvers";
import {
  DIRECTORY_SETTINGS,
  type OutsideDirectory,
  requireDirectory,
  storedDirectories,
  type StoredDns,
} from "./stored";

type DnsView =
  | { method: "rfc2136"; server: string; keyName: string; algorithm: TsigAlgorithm }
  /** The rest of the URL may be a secret. */
  | { method: "webhook"; origin: string; viaProxy: boolean };

/** Without any secret. */
export interface DirectoryView extends Omit<OutsideDirectory, "accountKey" | "dns"> {
  readonly dns: DnsView;
  /** How many entries renew from it unattended. */
  readonly entryCount: number;
}

function dnsView(dns: StoredDns): DnsView {
  return dns.method === "webhook"
    ? { method: dns.method, origin: new URL(dns.url).origin, viaProxy: dns.viaProxy }
    : {
        method: dns.method,
        server: formatHostPort(dns),
        keyName: dns.keyName,
        algorithm: dns.algorithm,
      };
}

const countEntries = (directoryId: string): Promise<number> =>
  db().managedEntry.count({ where: { directoryId } });

export async function listDirectories(principal: Principal): Promise<DirectoryView[]> {
  authorize(principal, "directory.read");
  const views = (await storedDirectories()).map(async (stored) => ({
    id: stored.id,
    name: stored.name,
    url: stored.url,
    roots: stored.roots,
    viaProxy: stored.viaProxy,
    agreesToTerms: stored.agreesToTerms,
    email: stored.email,
    allowedNames: stored.allowedNames,
    waitSeconds: stored.waitSeconds,
    dns: dnsView(stored.dns),
    entryCount: await countEntries(stored.id),
  }));
  return Promise.all(views);
}

/** The other directories, none of which may have this one's name. */
async function othersThan({ id, name }: OutsideDirectory): Promise<OutsideDirectory[]> {
  const others = (await storedDirectories()).filter((other) => other.id !== id);
  if (others.every((other) => other.name.toLowerCase() !== name.toLowerCase())) return others;
  throw new KeyloftError("already-exists", "Another directory has this name.", { field: "name" });
}

export interface SavedDirectory {
  readonly id: string;
  /** Shown once, when it is new. */
  readonly webhookSecret: string | undefined;
}

/** Saves only once the directory has answered, and has the account. */
export function saveDirectory(
  principal: Principal,
  fields: DirectoryFields,
): Promise<SavedDirectory> {
  return change(principal, "directory.save", async ({ note, commit }) => {
    note({ details: { name: fields.name } });
    const old = fields.id ? await requireDirectory(fields.id) : undefined;
    const directory = await directoryOf(fields, old);
    const { id, url, allowedNames, dns } = directory;
    const dnsServer = dns.method === "webhook" ? new URL(dns.url).origin : formatHostPort(dns);
    note({ details: { origin: new URL(url).origin, allowedNames, dnsServer } });
    // Before registering, which may use up the binding.
    await othersThan(directory);
    await openStoredAccount(directory, { binding: await bindingOf(fields) });

    return commit(async (tx) => {
      if (old) await requireDirectory(id);
      const directories = [...(await othersThan(directory)), directory];
      directories.sort((a, b) => a.name.localeCompare(b.name, "en"));
      await writeSetting(tx, DIRECTORY_SETTINGS, { directories });
      return { id, webhookSecret: fields.webhookUrl && dns.secret };
    });
  });
}

export function removeDirectory(
  principal: Principal,
  { id }: z.output<typeof byIdInput>,
): Promise<void> {
  return change(principal, "directory.remove", ({ note, commit }) =>
    commit(async (tx) => {
      const directory = await requireDirectory(id);
      note({ details: { name: directory.name } });
      const user = await db().managedEntry.findFirst({
        where: { directoryId: id },
        select: { alias: true, managed: { select: { keystore: { select: { name: true } } } } },
      });
      if (user) {
        throw new KeyloftError(
          "conflict",
          `"${user.alias}" in ${user.managed.keystore.name} still renews from this directory. Change that on its Renewal tab first.`,
        );
      }
      await writeSetting(tx, DIRECTORY_SETTINGS, { directories: await othersThan(directory) });
    }),
  );
}

export const dnsTestInput = byIdInput.extend({
  host: z
    .string()
    .trim()
    .transform((text) => normaliseHost(text.replace(/^\*\./, "")))
    .pipe(z.string("Enter a host name, such as www.example.com.")),
});

/** Adds and removes a record as an order would, without counting against the authority's limits. */
export function testDns(
  principal: Principal,
  { id, host }: z.output<typeof dnsTestInput>,
): Promise<void> {
  return change(principal, "directory.test", async ({ note, commit }) => {
    const { name, dns } = await requireDirectory(id);
    note({ details: { name, host } });
    const record = dnsRecordFor({ name: host, keyAuthorization: randomBytes(16).toString("hex") });
    await changeRecord(dns, "add", record);
    await changeRecord(dns, "remove", record);
    return commit(() => {});
  });
}

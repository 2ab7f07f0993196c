/** Which hosts have which revision, and which of them need looking at. */
import { z } from "zod";
import { DAY_MS } from "@/lib/pki/base/days";
import { KeyloftError } from "@/lib/pki/base/error";
import { reachOf } from "../../access/authorize";
import { change } from "../../access/change";
import type { Principal } from "../../access/principal";
import type { Host, Prisma } from "../../base/database/generated/sqlite/client";
import { db, inBatches, transaction } from "../../base/db";
import { type Page, type pageQuery, readPage } from "../../base/paging";
import { findKeystore, keystoreObject } from "../../keystores/access";
import { keystoreIdInput } from "../../keystores/inputs";

const HOUR_MS = 3_600_000;
/** A little over a day, so that a daily job is not missed before its pause is known. */
const STOPPED_AFTER_MS = 26 * HOUR_MS;
const BEHIND_AFTER_MS = HOUR_MS;
const FORGOTTEN_AFTER_MS = 90 * DAY_MS;

/** `due` lacks the newest revision, but has not yet had its chance to fetch it. */
export type HostState = "stopped" | "behind" | "due" | "current";
const WORST_FIRST: readonly HostState[] = ["stopped", "behind", "due", "current"];

export interface HostView extends Omit<Host, "sha256"> {
  readonly state: HostState;
  readonly keystore: { readonly name: string; readonly revision: number };
  /** When it last asked if it has stopped, and else when it came to lack a revision. */
  readonly stateSince: Date;
}

const allowanceMs = ({ pauseSeconds }: Host, leastMs: number): number =>
  Math.max(leastMs, 2 * pauseSeconds * 1000);

const isOlderThan = (date: Date, ms: number): boolean => Date.now() - date.getTime() > ms;

/** When the first revision after `revision` was made. If that one is deleted, the next stands in. */
async function outdatedAt(keystoreId: string, revision: number | null): Promise<Date | undefined> {
  const next = await db().revision.findFirst({
    where: { keystoreId, number: { gt: revision ?? 0 } },
    orderBy: { number: "asc" },
    select: { createdAt: true },
  });
  return next?.createdAt;
}

/** Worst first. */
async function readHosts(where: Prisma.HostWhereInput): Promise<HostView[]> {
  const hosts = await db().host.findMany({
    where,
    include: { keystore: { select: { name: true, revision: true } } },
    orderBy: [{ name: "asc" }, { id: "asc" }],
  });
  const outdated = new Map<string, Date | undefined>();
  const views: HostView[] = [];
  for (const host of hosts) {
    const { keystoreId, revision, askedAt, since } = host;
    if (isOlderThan(askedAt, allowanceMs(host, STOPPED_AFTER_MS)))
      views.push({ ...host, state: "stopped", stateSince: askedAt });
    else if (revision === host.keystore.revision)
      views.push({ ...host, state: "current", stateSince: since });
    else {
      const key = `${keystoreId} ${revision}`;
      if (!outdated.has(key)) outdated.set(key, await outdatedAt(keystoreId, revision));
      const stateSince = new Date(Math.max(+since, +(outdated.get(key) ?? since)));
      const isLate = isOlderThan(stateSince, allowanceMs(host, BEHIND_AFTER_MS));
      views.push({ ...host, state: isLate ? "behind" : "due", stateSince });
    }
  }
  return views.sort((a, b) => WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state));
}

export interface HostList extends Page<HostView> {
  readonly total: number;
  readonly current: number;
}

export async function listHosts(
  principal: Principal,
  id: string,
  { page }: z.output<typeof pageQuery>,
): Promise<HostList> {
  await findKeystore(principal, id, "host.read");
  const hosts = await readHosts({ keystoreId: id });
  const paged = await readPage(page, ({ skip, take }) =>
    Promise.resolve(hosts.slice(skip, skip + take)),
  );
  const current = hosts.filter(({ revision, keystore }) => revision === keystore.revision).length;
  return { ...paged, total: hosts.length, current };
}

/** At most two, which tells whether a host that wants PEM must name its key. */
export async function firstKeyAliases(principal: Principal, id: string): Promise<string[]> {
  await findKeystore(principal, id, "host.read");
  const keys = await db().entry.findMany({
    where: { keystoreId: id, kind: "private-key" },
    orderBy: { aliasSearch: "asc" },
    select: { alias: true },
    take: 2,
  });
  return keys.map(({ alias }) => alias);
}

/** Hosts that have stopped fetching or are behind, in every keystore that `principal` may see. */
export async function listTroubledHosts(principal: Principal): Promise<HostView[]> {
  const longAgo = new Date(Date.now() - BEHIND_AFTER_MS);
  const keystores = await db().keystore.findMany({
    where: { ...reachOf(principal, "host.read").keystores, hosts: { some: {} } },
    select: { id: true, revision: true },
  });
  const hosts: HostView[] = [];
  // Leaves the many that are well in the database.
  for (const batch of inBatches(keystores, 100)) {
    const suspects = batch.map(({ id, revision }) => ({
      keystoreId: id,
      OR: [
        { revision: null },
        { revision: { lt: revision } },
        { askedAt: { lt: new Date(Date.now() - STOPPED_AFTER_MS) } },
      ],
    }));
    hosts.push(...(await readHosts({ since: { lt: longAgo }, OR: suspects })));
  }
  return hosts.filter(({ state }) => state === "stopped" || state === "behind");
}

export const hostInput = z.object({ id: keystoreIdInput, host: z.uuid() });

/** It is listed again if it asks again. */
export function forgetHost(
  principal: Principal,
  { id, host: hostId }: z.output<typeof hostInput>,
): Promise<void> {
  return change(principal, "host.forget", async ({ note, commit }) => {
    note({ object: keystoreObject(await findKeystore(principal, id, "host.forget")) });
    return commit(async (tx) => {
      const host = await db().host.findFirst({ where: { id: hostId, keystoreId: id } });
      if (!host) throw new KeyloftError("not-found", "This host has been forgotten already.");
      note({ details: { host: host.name } });
      await tx.host.delete({ where: { id: hostId } });
    });
  });
}

/** Drops hosts that are long gone, and the old row of one that has since been given another token. */
export async function forgetGoneHosts(): Promise<void> {
  const hosts = await db().host.findMany({ orderBy: { firstAskedAt: "asc" } });
  const keyOf = ({ keystoreId, name }: Host): string => `${keystoreId} ${name}`;
  const newest = new Map(hosts.map((host) => [keyOf(host), host]));
  const isReplaced = (host: Host): boolean =>
    (newest.get(keyOf(host)) ?? host).firstAskedAt > host.askedAt &&
    isOlderThan(host.askedAt, allowanceMs(host, BEHIND_AFTER_MS / 2));
  const gone = hosts.filter(
    (host) => isReplaced(host) || isOlderThan(host.askedAt, FORGOTTEN_AFTER_MS),
  );
  for (const batch of inBatches(gone))
    await transaction((tx) =>
      tx.host.deleteMany({ where: { id: { in: batch.map(({ id }) => id) } } }),
    );
}

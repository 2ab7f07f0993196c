/** How far each renewal has got: renewed, fetched, served. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { authorize, may, reachOf } from "../../access/authorize";
import { change } from "../../access/change";
import type { Principal } from "../../access/principal";
import type { WatchedServer } from "../../base/database/generated/sqlite/client";
import { db, type Transaction } from "../../base/db";
import { findKeystore, keystoreObject } from "../../keystores/access";
import { keystoreIdInput } from "../../keystores/inputs";
import { GRACE_MS, saveTies } from "./following";
import { groupBy, isLagging, type Presenting, readTies, type Tie } from "./ties";

/** The newest changes that are shown for entries without a server. */
const UNTIED_CHANGES_SHOWN = 5;
const KEYSTORES_OF_SERVER_SHOWN = 20;

export interface TiedServer extends Pick<WatchedServer, "id" | "target" | "checkedAt" | "error"> {
  readonly presenting: Presenting;
  /** It has had a day to present the new certificate. */
  readonly stale: boolean;
}

export interface EntryProgress {
  readonly alias: string;
  /** Undefined if it has always had this certificate. */
  readonly renewal: { readonly at: Date; readonly revision: number } | undefined;
  readonly hosts: number;
  /** The hosts that have its certificate. */
  readonly fetched: number;
  readonly servers: readonly TiedServer[];
}

/** A check made a day or more after the renewal still found the old certificate. */
function isStale(tie: Tie): boolean {
  const { checkedAt, failures } = tie.server;
  if (!isLagging(tie) || !checkedAt || failures > 0) return false;
  return +checkedAt - Number(tie.row.behindSince) >= GRACE_MS;
}

function tiedServer(tie: Tie): TiedServer {
  const { id, target, checkedAt, error } = tie.server;
  return { id, target, checkedAt, error, presenting: tie.presenting, stale: isStale(tie) };
}

const isFinished = ({ hosts, fetched, servers }: EntryProgress): boolean =>
  fetched === hosts && servers.every(({ presenting }) => presenting === "current");

/** Of one entry, or else of those that have servers or were renewed last, unfinished ones first. */
export async function listProgress(
  principal: Principal,
  keystoreId: string,
  onlyAlias?: string,
): Promise<EntryProgress[]> {
  await findKeystore(principal, keystoreId, "host.read");
  authorize(principal, "server.read");
  const ties = (await readTies(keystoreId)).ties.filter(({ row }) => row.origin !== "undone");
  const latest = await db().certificateChange.findMany({
    where: { keystoreId, alias: onlyAlias },
    orderBy: { changedAt: "desc" },
    take: UNTIED_CHANGES_SHOWN,
  });
  const entries = await db().entry.findMany({
    where: { keystoreId, alias: { in: latest.map(({ alias }) => alias) } },
    select: { alias: true, certificateId: true },
  });
  const changes = new Map([
    ...latest
      .filter(({ alias, newCertificateId }) =>
        entries.some((entry) => entry.alias === alias && entry.certificateId === newCertificateId),
      )
      .map((found) => [found.alias, found] as const),
    ...ties.map((tie) => [tie.row.alias, tie.change] as const),
  ]);
  const hosts = await db().host.findMany({ where: { keystoreId }, select: { revision: true } });
  const tiesOf = groupBy(ties, ({ row }) => row.alias);
  const progress = (onlyAlias === undefined ? [...changes.keys()] : [onlyAlias]).map((alias) => {
    const last = changes.get(alias);
    return {
      alias,
      renewal: last && { at: last.changedAt, revision: last.revision },
      hosts: hosts.length,
      fetched: hosts.filter(({ revision }) => (revision ?? 0) >= (last?.revision ?? 1)).length,
      servers: (tiesOf.get(alias) ?? [])
        .map(tiedServer)
        .sort((a, b) => a.target.localeCompare(b.target)),
    };
  });
  return progress.sort((a, b) => Number(isFinished(a)) - Number(isFinished(b)));
}

export interface EntryOfServer extends TiedServer {
  readonly keystoreId: string;
  readonly keystoreName: string;
  readonly alias: string;
}

/** The entries that a server is tied to, in the keystores that `principal` may see. */
export async function listEntriesOfServer(
  principal: Principal,
  serverId: string,
): Promise<EntryOfServer[]> {
  authorize(principal, "server.read");
  const keystores = await db().keystore.findMany({
    where: { AND: reachOf(principal, "host.read").keystores, ties: { some: { serverId } } },
    orderBy: { name: "asc" },
    select: { id: true, name: true },
    take: KEYSTORES_OF_SERVER_SHOWN,
  });
  const entries: EntryOfServer[] = [];
  for (const { id: keystoreId, name: keystoreName } of keystores) {
    for (const tie of (await readTies(keystoreId)).ties) {
      if (tie.server.id === serverId && tie.row.origin !== "undone")
        entries.push({ ...tiedServer(tie), keystoreId, keystoreName, alias: tie.row.alias });
    }
  }
  return entries;
}

export interface StaleServer {
  readonly keystoreId: string;
  readonly keystoreName: string;
  readonly alias: string;
  readonly serverId: string;
  readonly target: string;
  /** The certificate that it should present. */
  readonly certificateId: string;
  readonly renewedAt: Date;
}

/** Servers that still present an old certificate a day later, for keystores that `principal` may see. */
export async function listStaleServers(principal: Principal): Promise<StaleServer[]> {
  if (!may(principal, "server.read")) return [];
  const rows = await db().serverTie.findMany({
    where: {
      keystore: reachOf(principal, "host.read").keystores,
      origin: { not: "undone" },
      behindSince: { lte: new Date(Date.now() - GRACE_MS) },
    },
    select: { keystore: { select: { id: true, name: true } } },
  });
  const stale: StaleServer[] = [];
  for (const [id, name] of new Map(rows.map(({ keystore }) => [keystore.id, keystore.name]))) {
    for (const { row, server } of (await readTies(id)).ties.filter(isStale)) {
      stale.push({
        keystoreId: id,
        keystoreName: name,
        alias: row.alias,
        serverId: server.id,
        target: server.target,
        certificateId: row.certificateId,
        renewedAt: row.behindSince as Date,
      });
    }
  }
  return stale;
}

export async function listServerChoices(
  principal: Principal,
): Promise<Pick<WatchedServer, "id" | "target">[]> {
  authorize(principal, "server.read");
  return db().watchedServer.findMany({
    select: { id: true, target: true },
    orderBy: { target: "asc" },
  });
}

export const tieInput = z.object({
  id: keystoreIdInput,
  alias: z.string().regex(/^[^\0]+$/, "Choose an entry."),
  server: z.uuid("Choose a server."),
});
type TieInput = z.output<typeof tieInput>;

async function writeOrigin(
  tx: Transaction,
  { id: keystoreId, alias, server: serverId }: TieInput,
  origin: "chosen" | "undone",
): Promise<void> {
  const entry = await db().entry.findFirst({ where: { keystoreId, alias, kind: "private-key" } });
  if (!entry?.certificateId)
    throw new KeyloftError("not-found", "This keystore has no such key with a certificate.");
  await saveTies(tx, await readTies(keystoreId));
  const key = { keystoreId, alias, serverId };
  await tx.serverTie.upsert({
    where: { keystoreId_alias_serverId: key },
    create: { ...key, origin, certificateId: entry.certificateId },
    update: { origin },
  });
}

function changeTie(
  principal: Principal,
  action: "entry.tie" | "entry.untie",
  input: TieInput,
): Promise<void> {
  return change(principal, action, async ({ note, commit }) => {
    const record = await findKeystore(principal, input.id, action);
    note({ object: keystoreObject(record), details: { alias: input.alias } });
    return commit(async (tx) => {
      const server = await db().watchedServer.findUnique({ where: { id: input.server } });
      if (!server)
        throw new KeyloftError("not-found", "This server is not being watched.", {
          field: "server",
        });
      note({ details: { server: server.target } });
      await writeOrigin(tx, input, action === "entry.tie" ? "chosen" : "undone");
    });
  });
}

export function tieServer(principal: Principal, input: TieInput): Promise<void> {
  return changeTie(principal, "entry.tie", input);
}

/** They stay apart, whatever the server presents, until someone ties them again. */
export function untieServer(principal: Principal, input: TieInput): Promise<void> {
  return changeTie(principal, "entry.untie", input);
}

/**
 * Renews the managed entries that are due. Those of one keystore share a revision, which commits only
 * on top of the one that was opened: that, and not the claim, is why none is renewed twice.
 */
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Keystore } from "@/lib/keystore/core/model";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { fingerprint } from "@/lib/pki/base/fingerprint";
import { appendEvent } from "../access/audit-chain";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { LONGEST_ORDER_MS } from "../acme/outside/order";
import { requireAuthority } from "../authorities/record";
import type { ManagedEntry } from "../base/database/generated/sqlite/client";
import { db, transaction, type Transaction } from "../base/db";
import { publicError } from "../base/failure";
import { runtime } from "../base/runtime";
import { requireNoOutage } from "../hardware/outages";
import { keystoreObject } from "../keystores/access";
import { aliasList, nameOrCount } from "../keystores/editing";
import { prepareRevision } from "../keystores/revisions";
import type { OpenKeystore } from "../keystores/unlock";
import { hasWaitingKey } from "../keystores/waiting-key";
import { type CurrentKey, openCurrentKey, withSuccessor } from "./current-key";
import { orderSuccessor } from "./directory-successor";
import { openWithKeptPasswords } from "./open-managed";
import { freshSchedule, retryTime } from "./schedule";
import { signSuccessor, type Successor } from "./successor";
import { thinRevisions } from "./thinning";
import {
  requireOnline,
  requireTimeToGain,
  requireUnrevoked,
  schedulerFor,
} from "./unattended-terms";

/** Entries that are renewed alike, by a job of their own. */
interface Queue {
  readonly directoryId: null | { not: null };
  readonly entriesPerRevision: number;
  /** How long other instances leave claimed entries alone, and so how long a kill delays them. */
  readonly claimMs: number;
}

/** Keeps one transaction short, while a large keystore is not written again for every entry. */
const SIGNED_HERE: Queue = { directoryId: null, entriesPerRevision: 100, claimMs: 30_000 };
/** An order is slow and counts against the authority's limits, so each is stored as it comes. */
const ORDERED: Queue = {
  directoryId: { not: null },
  entriesPerRevision: 1,
  claimMs: LONGEST_ORDER_MS + 120_000,
};

interface Renewal {
  readonly row: ManagedEntry;
  readonly current: CurrentKey;
  readonly successor: Successor;
}

/** Matches the row only while it is managed, and has the certificate that it had when claimed. */
function unchanged({ keystoreId, alias, certificateId }: ManagedEntry): object {
  return { keystoreId, alias, certificateId };
}

/** The entries of the keystore that has waited longest. */
async function claimDueEntries(queue: Queue): Promise<ManagedEntry[]> {
  const due = { directoryId: queue.directoryId, nextTryAt: { lte: new Date() } };
  const orderBy = { nextTryAt: "asc" } as const;
  const first = await db().managedEntry.findFirst({ where: due, orderBy });
  if (!first) return [];
  const where = { ...due, keystoreId: first.keystoreId };
  return transaction(async (tx) => {
    const rows = await db().managedEntry.findMany({
      where,
      orderBy,
      take: queue.entriesPerRevision,
    });
    await tx.managedEntry.updateMany({
      where: { ...where, alias: { in: rows.map(({ alias }) => alias) } },
      data: { nextTryAt: new Date(Date.now() + queue.claimMs) },
    });
    return rows;
  });
}

async function markFailed(tx: Transaction, row: ManagedEntry, error: KeyloftError): Promise<void> {
  const failures = row.failures + 1;
  await tx.managedEntry.updateMany({
    where: unchanged(row),
    data: {
      failures,
      failingSince: row.failingSince ?? new Date(),
      error: error.message,
      nextTryAt: retryTime(failures),
    },
  });
}

/** Undefined for an entry that is tried before it is due, which only shows that it could renew. */
async function prepareRenewal(
  principal: Principal,
  opened: OpenKeystore,
  row: ManagedEntry,
  stopping?: AbortSignal,
): Promise<Renewal | undefined> {
  const { keystoreId, alias, directoryId } = row;
  const newKey = row.newKey && !(await hasWaitingKey(keystoreId, alias));
  const current = await openCurrentKey(principal, opened, {
    alias,
    newKey,
    signs: directoryId !== null,
  });
  const [old] = current.chain;
  if (fingerprint(old.der) !== row.certificateId || row.dueAt > new Date()) return undefined;
  await requireUnrevoked(principal, old);
  if (directoryId) {
    const successor = await orderSuccessor(principal, current, { newKey, directoryId }, stopping);
    for (const warning of successor.warnings) runtime().log.warn({ keystoreId, alias }, warning);
    return { row, current, successor };
  }
  const authority = await requireAuthority(row.authorityId ?? "");
  requireOnline(authority);
  await requireNoOutage(authority);
  requireTimeToGain(authority, old);
  const choices = { newKey, authorityId: authority.id };
  return { row, current, successor: await signSuccessor(principal, current.chain, choices) };
}

function commitRenewals(
  principal: Principal,
  opened: OpenKeystore,
  renewals: readonly Renewal[],
): Promise<void> {
  return change(principal, "entry.renew", async ({ note, commit }) => {
    const aliases = renewals.map(({ current }) => current.entry.alias);
    note({ object: keystoreObject(opened.record), details: { aliases: aliasList(aliases) } });
    let store: Keystore = opened.store;
    for (const { current, successor } of renewals) {
      const chain = successor.chain.map(({ der }) => der);
      store = await withSuccessor(store, current, chain, successor.newKey);
    }
    const next = await prepareRevision(principal, opened, store, `Renewed ${nameOrCount(aliases)}`);
    note({ fingerprint: next.sha256, details: { revision: next.revision } });
    return commit(async (tx) => {
      const where = { OR: renewals.map(({ row }) => unchanged(row)) };
      if ((await db().managedEntry.count({ where })) < renewals.length)
        throw new KeyloftError("conflict", "An entry was changed while it was being renewed.");
      for (const { successor } of renewals) await successor.record(tx);
      await next.write(tx);
    });
  });
}

/** One entry's fault must not hold up the others, so after a failure together each tries alone. */
async function renewClaimed(rows: readonly ManagedEntry[], stopping?: AbortSignal): Promise<void> {
  const { keystoreId } = rows[0] as ManagedEntry;
  const principal = schedulerFor(keystoreId);
  async function fail(failed: readonly ManagedEntry[], cause: unknown): Promise<void> {
    const error = publicError(cause);
    await transaction(async (tx) => {
      const record = await db().keystore.findUnique({ where: { id: keystoreId } });
      if (!record) return;
      for (const row of failed) await markFailed(tx, row, error);
      appendEvent(tx, principal, "entry.renew", "failed", {
        object: keystoreObject(record),
        details: { aliases: aliasList(failed.map(({ alias }) => alias)), reason: error.code },
      });
    });
  }

  let opened: OpenKeystore;
  try {
    opened = await openWithKeptPasswords(principal, { id: keystoreId });
  } catch (error) {
    return fail(rows, error);
  }
  const renewals: Renewal[] = [];
  const failures = new Map<string, { error: KeyloftError; rows: ManagedEntry[] }>();
  for (const row of rows) {
    if (stopping?.aborted) break;
    try {
      const renewal = await prepareRenewal(principal, opened, row, stopping);
      if (renewal && row.directoryId) {
        // Someone may have edited the keystore during the order, which must not cost its certificate.
        opened = await openWithKeptPasswords(principal, { id: keystoreId });
        const use = { alias: row.alias, newKey: renewal.successor.newKey !== undefined };
        renewals.push({ ...renewal, current: await openCurrentKey(principal, opened, use) });
      } else if (renewal) renewals.push(renewal);
      else {
        await transaction((tx) =>
          tx.managedEntry.updateMany({
            where: { ...unchanged(row), dueAt: row.dueAt },
            data: freshSchedule(row.dueAt),
          }),
        );
      }
    } catch (cause) {
      // An order that shutdown broke off is no failure: the claim runs out, and it is tried again.
      if (stopping?.aborted) break;
      const error = publicError(cause);
      const alike = failures.get(error.message) ?? { error, rows: [] };
      failures.set(error.message, { error, rows: [...alike.rows, row] });
    }
    await nextTurn();
  }
  for (const alike of failures.values()) await fail(alike.rows, alike.error);
  if (renewals.length === 0) return;

  try {
    await commitRenewals(principal, opened, renewals);
  } catch (error) {
    const overtaken = await db().keystore.count({
      where: { id: keystoreId, revision: { not: opened.record.revision } },
    });
    // Someone else's edit came first. That is no failure: the claim runs out, and it is tried again.
    if (overtaken > 0 && isKeyloftError(error, "conflict")) return;
    if (renewals.length > 1) for (const { row } of renewals) await renewClaimed([row], stopping);
    else
      await transaction((tx) => markFailed(tx, (renewals[0] as Renewal).row, publicError(error)));
    return;
  }
  await thinRevisions(keystoreId);
}

async function renewQueue(queue: Queue, stopping?: AbortSignal): Promise<void> {
  while (!stopping?.aborted) {
    const rows = await claimDueEntries(queue);
    if (rows.length === 0) return;
    await renewClaimed(rows, stopping);
  }
}

export function renewDueEntries(stopping?: AbortSignal): Promise<void> {
  return renewQueue(SIGNED_HERE, stopping);
}

/** A job apart, so that a slow outside authority holds up no entry that is signed here. */
export function orderDueEntries(stopping?: AbortSignal): Promise<void> {
  return renewQueue(ORDERED, stopping);
}

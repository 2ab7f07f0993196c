import { createHmac } from "node:crypto";
import { visible } from "@/lib/pki/base/visible-text";
import { insertRows } from "../base/bulk-insert";
import type { AuditEvent } from "../base/database/generated/sqlite/client";
import type { Transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { selectRow } from "../base/sql";
import type { Action } from "./actions";
import type { Principal } from "./principal";

export const OUTCOMES = ["succeeded", "failed", "refused"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface AuditObject {
  readonly type:
    "keystore" | "authority" | "certificate" | "profile" | "server" | "user" | "token" | "setting";
  readonly id: string;
  readonly name: string;
}

/** What an event says besides who and when. Never a password or key. */
export interface EventFacts {
  object?: AuditObject;
  /** The SHA-256, in hex, of the certificate or file concerned. */
  fingerprint?: string;
  details?: Readonly<Record<string, string | number | boolean | undefined>>;
}

/** The `mac` before the first event. */
export const CHAIN_START = "";

/** Stored events are checked against this: the fields and their order never change. */
export function eventMac(previous: string, event: Omit<AuditEvent, "mac">): string {
  const fields = [
    previous,
    event.sequence,
    event.at.getTime(),
    event.actor,
    event.via,
    event.address,
    event.action,
    event.outcome,
    event.objectType,
    event.objectId,
    event.objectName,
    event.fingerprint,
    event.details,
  ];
  return createHmac("sha256", runtime().keyring.auditKey)
    .update(JSON.stringify(fields))
    .digest("hex");
}

export function newestEvent(): Promise<Pick<AuditEvent, "sequence" | "mac"> | undefined> {
  return selectRow`SELECT "sequence", "mac" FROM "AuditEvent" ORDER BY "sequence" DESC LIMIT 1`;
}

/** Spells out characters such as NUL, which a database would refuse or alter and so break the chain. */
function storable(text: string | undefined): string | null {
  return text === undefined ? null : visible(text.slice(0, 300));
}

type NewEvent = Omit<AuditEvent, "sequence" | "at" | "mac">;

/** The write lock is held, so no other event can come between the newest and these. */
async function extendChain(tx: Transaction, events: NewEvent[]): Promise<void> {
  let { sequence, mac } = (await newestEvent()) ?? { sequence: 0, mac: CHAIN_START };
  const at = new Date();
  const rows = events.map((fields) => {
    const event = { sequence: ++sequence, at, ...fields };
    mac = eventMac(mac, event);
    return { mac, ...event };
  });
  await insertRows(tx, "AuditEvent", rows);
}

/** A transaction's events are written together, just before it commits. */
function writeDeferred(deferred: { tx: Transaction; event: NewEvent }[]): Promise<void> {
  const [{ tx }] = deferred as [{ tx: Transaction; event: NewEvent }];
  return extendChain(
    tx,
    deferred.map(({ event }) => event),
  );
}

/** Adds an event to the transaction, which cannot commit without writing it. */
export function appendEvent(
  tx: Transaction,
  principal: Principal,
  action: Action,
  outcome: Outcome,
  facts: EventFacts,
): void {
  // The actor is its owner, who may have one on each of many hosts.
  const token = principal.token?.limited ? principal.token.name : undefined;
  const event = {
    actor: principal.name,
    via: principal.via,
    address: principal.address ?? null,
    action,
    outcome,
    objectType: facts.object?.type ?? null,
    objectId: storable(facts.object?.id),
    objectName: storable(facts.object?.name),
    fingerprint: storable(facts.fingerprint),
    details: JSON.stringify({ ...facts.details, token }),
  };
  runtime().database.defer(writeDeferred, { tx, event });
}

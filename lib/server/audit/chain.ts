import { createHmac } from "node:crypto";
import { visible } from "@/lib/pki/visible-text";
import type { Actor } from "../accounts/actor";
import { db } from "../database/client";
import type { AuditEvent } from "../database/generated/sqlite/client";
import { runtime } from "../runtime";
import type { Action } from "./actions";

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
    ...[previous, event.sequence, event.at.getTime(), event.actor, event.via, event.address],
    ...[event.action, event.outcome, event.objectType, event.objectId, event.objectName],
    ...[event.fingerprint, event.details],
  ];
  return createHmac("sha256", runtime().keyring.auditKey)
    .update(JSON.stringify(fields))
    .digest("hex");
}

export function newestEvent(): Promise<Pick<AuditEvent, "sequence" | "mac"> | null> {
  return db().auditEvent.findFirst({
    orderBy: { sequence: "desc" },
    select: { sequence: true, mac: true },
  });
}

/** Text as both databases return it unchanged, since any difference would break the chain. */
function storable(text: string | undefined): string | null {
  return text === undefined ? null : visible(text.slice(0, 300));
}

/** Must run in a transaction, whose write lock makes the newest event stay the newest. */
export async function appendEvent(
  actor: Actor,
  action: Action,
  outcome: Outcome,
  facts: EventFacts,
): Promise<void> {
  const previous = await newestEvent();
  const event = {
    sequence: (previous?.sequence ?? 0) + 1,
    at: new Date(),
    actor: actor.name,
    via: actor.via,
    address: actor.address ?? null,
    action,
    outcome,
    objectType: facts.object?.type ?? null,
    objectId: storable(facts.object?.id),
    objectName: storable(facts.object?.name),
    fingerprint: storable(facts.fingerprint),
    details: JSON.stringify(facts.details ?? {}),
  };
  await db().auditEvent.createMany({
    data: { ...event, mac: eventMac(previous?.mac ?? CHAIN_START, event) },
  });
}

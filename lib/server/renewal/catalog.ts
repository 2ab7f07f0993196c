/** What can be read about the renewal of a keystore's entries, without a password. */
import { compareFields, type FieldPair } from "@/lib/pki/issuing/comparison";
import { visibleAuthorities } from "../access/authorize";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { parseStored } from "../certificates/lookup";
import { findKeystore } from "../keystores/access";
import { describeEntry } from "../keystores/catalog";
import { type Holder, holdersOf } from "./other-holders";
import { DEFAULT_THINNING } from "./thinning";

export interface UnattendedState {
  readonly authorityId: string | null;
  readonly directoryId: string | null;
  readonly newKey: boolean;
  readonly dueAt: Date;
  readonly nextTryAt: Date;
  readonly failingSince: Date | null;
  readonly error: string | null;
}

export interface RenewalState {
  readonly awaitingReply: boolean;
  /** Null for an entry that is renewed by hand. */
  readonly unattended: UnattendedState | null;
}

/** Of the entries that wait for a reply or renew themselves, by alias. Without `aliases`, of all. */
export async function renewalStates(
  principal: Principal,
  keystoreId: string,
  aliases?: readonly string[],
): Promise<Map<string, RenewalState>> {
  await findKeystore(principal, keystoreId);
  const where = { keystoreId, alias: aliases && { in: [...aliases] } };
  const managed = await db().managedEntry.findMany({
    where,
    select: {
      alias: true,
      authorityId: true,
      directoryId: true,
      newKey: true,
      dueAt: true,
      nextTryAt: true,
      failingSince: true,
      error: true,
    },
  });
  const states = new Map<string, RenewalState>(
    managed.map(({ alias, ...unattended }) => [alias, { awaitingReply: false, unattended }]),
  );
  for (const { alias } of await db().awaitedReply.findMany({ where, select: { alias: true } }))
    states.set(alias, { awaitingReply: true, unattended: states.get(alias)?.unattended ?? null });
  return states;
}

export interface RenewableEntry extends RenewalState {
  readonly alias: string;
  readonly notAfter: Date;
  readonly issuerName: string;
  readonly issuedHere: boolean;
}

export interface KeystoreRenewal {
  readonly managed: boolean;
  readonly keepRevisions: number;
  readonly keepDays: number;
  /** Every key pair that has a certificate. */
  readonly entries: readonly RenewableEntry[];
}

export async function describeRenewal(
  principal: Principal,
  keystoreId: string,
): Promise<KeystoreRenewal> {
  const states = await renewalStates(principal, keystoreId);
  const rule = await db().managedKeystore.findUnique({
    where: { keystoreId },
    select: { keepRevisions: true, keepDays: true },
  });
  const rows = await db().entry.findMany({
    where: { keystoreId, kind: "private-key", certificateId: { not: null } },
    select: {
      alias: true,
      notAfter: true,
      certificateId: true,
      certificate: { select: { issuerName: true } },
    },
    orderBy: { aliasSearch: "asc" },
  });
  const issued = await db().issuedCertificate.findMany({
    where: {
      authority: visibleAuthorities(principal),
      certificate: { entries: { some: { keystoreId, kind: "private-key" } } },
    },
    select: { certificateId: true },
  });
  const issuedHere = new Set<string | null>(issued.map(({ certificateId }) => certificateId));
  return {
    ...(rule ?? DEFAULT_THINNING),
    managed: rule !== null,
    entries: rows.map(({ alias, notAfter, certificateId, certificate }) => ({
      ...(states.get(alias) ?? { awaitingReply: false, unattended: null }),
      alias,
      notAfter: notAfter as Date,
      issuerName: certificate?.issuerName ?? "",
      issuedHere: issuedHere.has(certificateId),
    })),
  };
}

export interface LastRenewal {
  readonly alias: string;
  readonly revision: number;
  readonly changedAt: Date;
  readonly certificateId: string;
  readonly newKey: boolean;
  /** Old against new. */
  readonly fields: readonly FieldPair[];
  /** The entries that still hold the old certificate. */
  readonly holders: readonly Holder[];
}

/** Undefined if the entry has never had another certificate here. */
export async function describeLastRenewal(
  principal: Principal,
  keystoreId: string,
  typed: string,
): Promise<LastRenewal | undefined> {
  const { alias } = await describeEntry(principal, keystoreId, typed);
  const facts = { select: { der: true, keyIdentity: true } } as const;
  const last = await db().certificateChange.findFirst({
    where: { keystoreId, alias },
    include: { oldCertificate: facts },
  });
  const current =
    last &&
    (await db().certificate.findUnique({ where: { sha256: last.newCertificateId }, ...facts }));
  if (!last || !current) return undefined;
  return {
    alias,
    revision: last.revision,
    changedAt: last.changedAt,
    certificateId: last.newCertificateId,
    newKey: current.keyIdentity !== last.oldCertificate.keyIdentity,
    fields: compareFields(parseStored(last.oldCertificate), parseStored(current)),
    holders: await holdersOf(principal, last.oldCertificateId),
  };
}

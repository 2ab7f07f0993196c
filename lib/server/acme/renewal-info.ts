/** Renewal information (RFC 9773). */
import { DAY_MS } from "@/lib/pki/base/days";
import { authorityKeyIdentifier } from "@/lib/pki/extensions/read";
import { type Certificate, formatSerial, parseCertificate } from "@/lib/pki/x509/certificate";
import type { IssuedCertificate } from "../base/database/generated/sqlite/client";
import { db, toBuffer } from "../base/db";
import { authorityOf, type Directory } from "./directory";
import { malformed } from "./problem";
import { renewalWindow } from "./renewal-state";
import { jsonReply, type Reply, timestamp } from "./reply";

export interface LedgerCertificate extends IssuedCertificate {
  readonly certificate: Certificate;
}

const POLL_SECONDS = { least: 60, most: 6 * 3600 };

export async function findBySerial(
  { settings: { authorityId } }: Directory,
  serial: bigint,
): Promise<LedgerCertificate | undefined> {
  const row = await db().issuedCertificate.findUnique({
    where: { authorityId_serial: { authorityId, serial: formatSerial(serial) } },
    include: { certificate: { select: { der: true } } },
  });
  return row ? { ...row, certificate: parseCertificate(toBuffer(row.certificate.der)) } : undefined;
}

/** §4.1. The serial is read as a number, so it matches with or without DER's leading zero. */
export function parseCertificateId(text: string): { keyId: Buffer; serial: bigint } {
  const [, keyId, serial] = /^([\w-]{2,200})={0,2}\.([\w-]{2,200})={0,2}$/.exec(text) ?? [];
  if (!keyId || !serial) {
    throw malformed(
      "A certificate is identified by its authority key identifier and its serial number, each in base64url, with a dot between.",
    );
  }
  return {
    keyId: Buffer.from(keyId, "base64url"),
    serial: BigInt(`0x${Buffer.from(serial, "base64url").toString("hex")}`),
  };
}

export async function findByCertificateId(
  directory: Directory,
  text: string,
): Promise<LedgerCertificate | undefined> {
  const { keyId, serial } = parseCertificateId(text);
  const issued = await findBySerial(directory, serial);
  const issuerKeyId = issued && authorityKeyIdentifier(issued.certificate)?.keyId;
  return issuerKeyId?.equals(keyId) ? issued : undefined;
}

export async function renewalInfo(directory: Directory, certificateId: string): Promise<Reply> {
  const issued = await findByCertificateId(directory, certificateId);
  if (!issued) throw malformed("This authority has issued no such certificate.", 404);
  const { certificate, revokedAt } = issued;
  const isRevoked = revokedAt !== null || (await authorityOf(directory)).revoked;
  // §4.2: a window in the past means at once. It lies far enough back for a client with a slow clock.
  const { start, end } = isRevoked
    ? { start: new Date(Date.now() - 2 * DAY_MS), end: new Date(Date.now() - DAY_MS) }
    : renewalWindow(certificate);
  const halfWindow = Math.round((end.getTime() - start.getTime()) / 2000);
  const seconds = Math.max(POLL_SECONDS.least, Math.min(POLL_SECONDS.most, halfWindow));
  const suggestedWindow = { start: timestamp(start), end: timestamp(end) };
  return jsonReply(200, { suggestedWindow }, { "retry-after": String(seconds) });
}

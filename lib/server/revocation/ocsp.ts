/** The OCSP responder of each online authority (RFC 6960). Anyone may ask, so it writes nothing. */
import { isKeyloftError } from "@/lib/pki/base/error";
import { DAY_MS } from "@/lib/pki/base/days";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { usualSignature } from "@/lib/pki/issuing/pipeline";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { type CertId, namesIssuer } from "@/lib/pki/ocsp/cert-id";
import type { OcspRequest } from "@/lib/pki/ocsp/request";
import type { CertStatus, OcspError } from "@/lib/pki/ocsp/status";
import { type Certificate, formatSerial, parseCertificate } from "@/lib/pki/x509/certificate";
import { sameName } from "@/lib/pki/x509/name";
import { isOutage } from "@/lib/pkcs11/errors";
import { SCHEDULER } from "../access/principal";
import { idInput } from "../authorities/inputs";
import { type Authority, authorityChain } from "../authorities/record";
import { signerOf } from "../authorities/signer";
import { cached } from "../base/cache";
import { db, toBuffer } from "../base/db";
import { runtime } from "../base/runtime";
import { currentAnswer, keepAnswer, type SignedAnswer } from "./ocsp-cache";

/** How long a client, or a server that staples it, may rely on an answer. */
const VALID_MS = DAY_MS;
/** A slow signer would otherwise let requests pile up in memory. */
const MAX_UNDER_WAY = 500;
const MAX_EARLIER_CERTIFICATES = 20;

/**
 * The certificate of this authority that one of `ids` names. After a renewal with the same key,
 * clients may still hold an earlier one, with the name or the key in another encoding.
 */
async function namedIssuer(
  authority: Authority,
  ids: readonly CertId[],
): Promise<Certificate | undefined> {
  const isNamed = ({ subject, spki }: Certificate): boolean =>
    ids.some((id) => namesIssuer(id, subject.der, spki));
  const [own] = authorityChain(authority);
  if (isNamed(own)) return own;
  const withSameKey = await db().certificate.findMany({
    where: { keyIdentity: keyIdentity(own.spki) },
    select: { der: true },
    take: MAX_EARLIER_CERTIFICATES,
  });
  return withSameKey
    .map(({ der }) => parseCertificate(toBuffer(der)))
    .find((earlier) => sameName(earlier.subject, own.subject) && isNamed(earlier));
}

interface Recorded {
  readonly revokedAt: Date | null;
  readonly reason: string | null;
  /** Unknown for an entry of a CRL that was signed elsewhere. */
  readonly notAfter?: Date;
}

async function recordsBySerial(
  authorityId: string,
  ids: readonly CertId[],
): Promise<Map<string, Recorded>> {
  const where = { authorityId, serial: { in: ids.map(({ serial }) => formatSerial(serial)) } };
  const select = { serial: true, revokedAt: true, reason: true };
  const own = await db().issuedCertificate.findMany({
    where,
    select: { ...select, notAfter: true },
  });
  const inherited =
    own.length < ids.length ? await db().inheritedRevocation.findMany({ where, select }) : [];
  return new Map([...inherited, ...own].map((row) => [row.serial, row]));
}

/** Only what the ledger holds is good. An authority that was brought in may have issued others. */
function statusOf(record: Recorded | undefined): CertStatus {
  if (!record) return { state: "unknown" };
  const { revokedAt, reason } = record;
  if (!revokedAt) return { state: "good" };
  return { state: "revoked", revokedAt, reason: reason as RevocationReason };
}

/** Caddy does not staple an answer that outlasts its certificate. */
function nextUpdateFor(record: Recorded | undefined, now: Date): Date {
  const usual = new Date(now.getTime() + VALID_MS);
  const end = record?.notAfter;
  return end && end > now && end < usual ? end : usual;
}

async function signAnswer(
  authority: Authority,
  { ids, nonce }: OcspRequest,
): Promise<(SignedAnswer & { readonly allKnown: boolean }) | undefined> {
  const issuer = await namedIssuer(authority, ids);
  if (!issuer) return undefined;
  const records = await recordsBySerial(authority.id, ids);
  const now = new Date();
  now.setUTCMilliseconds(0);
  const answers = ids.map((id) => {
    const isOurs = namesIssuer(id, issuer.subject.der, issuer.spki);
    const record = isOurs ? records.get(formatSerial(id.serial)) : undefined;
    return {
      id,
      status: statusOf(record),
      thisUpdate: now,
      nextUpdate: nextUpdateFor(record, now),
    };
  });
  const { createOcspResponse } = await import("@/lib/pki/ocsp/response");
  const der = await createOcspResponse(
    { producedAt: now, answers, nonce, signatureAlgorithm: usualSignature(issuer.spki) },
    await signerOf(SCHEDULER, authority, {}),
    issuer,
  );
  return {
    der,
    thisUpdate: now,
    nextUpdate: new Date(Math.min(...answers.map(({ nextUpdate }) => nextUpdate.getTime()))),
    reusable: nonce === undefined,
    allKnown: answers.every(({ status }) => status.state !== "unknown"),
  };
}

/** Each token has a queue of its own, so that one that hangs turns away no other authority's clients. */
async function inQueue<T>(tokenId: string | null, work: () => Promise<T>): Promise<T | "tryLater"> {
  const underWay = cached(`OCSP answers under way ${tokenId}`, () => ({ count: 0 }));
  if (underWay.count >= MAX_UNDER_WAY) return "tryLater";
  underWay.count++;
  return work().finally(() => underWay.count--);
}

interface Question {
  readonly authority: Authority;
  readonly request: OcspRequest;
}

async function readQuestion(authorityId: string, bytes: Buffer): Promise<Question | OcspError> {
  const { parseOcspRequest } = await import("@/lib/pki/ocsp/request");
  let request: OcspRequest;
  try {
    request = parseOcspRequest(bytes);
  } catch (error) {
    if (isKeyloftError(error, "malformed")) return "malformedRequest";
    throw error;
  }
  if (!idInput.safeParse(authorityId).success) return "unauthorized";
  // Read before the statuses, so that an answer is never kept under a newer version than it shows.
  const authority = await db().authority.findFirst({
    where: { id: authorityId, sealedKey: { not: null }, request: null },
  });
  return authority ? { authority, request } : "unauthorized";
}

async function answerAnew(authorityId: string, bytes: Buffer): Promise<SignedAnswer | OcspError> {
  const question = await inQueue(null, () => readQuestion(authorityId, bytes));
  if (typeof question === "string") return question;
  const { authority, request } = question;
  const tokenId = authority.hardwareTokenId;
  const answer = await inQueue(tokenId, () => signAnswer(authority, request)).catch(
    (error: unknown) => {
      // A token's outage has its own alert, and a line for each request would flood the log.
      if (tokenId !== null && isOutage(error)) return "tryLater" as const;
      throw error;
    },
  );
  if (answer === "tryLater") return answer;
  if (!answer) return "unauthorized";
  // An unknown serial may yet be issued, which does not change the authority's version.
  if (answer.reusable && answer.allKnown) keepAnswer(authority, bytes, answer);
  return answer;
}

/** Answers the DER of a request. It never throws, since OCSP has errors of its own. */
export async function answerOcsp(
  authorityId: string,
  request: Buffer,
): Promise<SignedAnswer | OcspError> {
  try {
    return (await currentAnswer(authorityId, request)) ?? (await answerAnew(authorityId, request));
  } catch (error) {
    runtime().log.error({ error }, "An OCSP request could not be answered");
    return "internalError";
  }
}

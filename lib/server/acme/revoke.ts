/** RFC 8555 §7.6. */
import { z } from "zod";
import { isKeyloftError } from "@/lib/pki/base/error";
import { REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import { isCa, subjectAltNames, unlessDamaged } from "@/lib/pki/extensions/read";
import { loadPublicKey } from "@/lib/pki/keys/keys";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { db } from "../base/db";
import { isGraver, revokeCertificate } from "../revocation/revoke";
import { embeddedKeyOf } from "./account-key";
import { type AccountPost, authenticate, type Post } from "./caller";
import { base64url, parseAs, payloadOf } from "./jws";
import { spendNonce } from "./nonces";
import { whyNotAllowed } from "./order-policy";
import { authorizationStatus, orderFromRow } from "./order-record";
import { accountName, accountOwnerId, revokingPrincipal } from "./principal";
import { AcmeProblem, malformed } from "./problem";
import { findBySerial, type LedgerCertificate } from "./renewal-info";
import type { Reply } from "./reply";

const REVOCATION = z.object({ certificate: base64url, reason: z.number().nullish() });

/** The others are for authorities, or could be undone. */
const REASONS = [
  "unspecified",
  "keyCompromise",
  "affiliationChanged",
  "superseded",
  "cessationOfOperation",
  "privilegeWithdrawn",
] as const;

function reasonOf(code: number): (typeof REASONS)[number] {
  const reason = REASONS.find((name) => REVOCATION_REASONS[name].code === code);
  if (reason) return reason;
  const choices = REASONS.map((name) => `${REVOCATION_REASONS[name].code} (${name})`);
  throw new AcmeProblem("badRevocationReason", `Give one of these reasons: ${choices.join(", ")}.`);
}

/** By its bytes: anyone can make a certificate with another's serial number and their own key. */
async function requireIssuedHere({ directory }: Post, der: Buffer): Promise<LedgerCertificate> {
  const certificate = unlessDamaged(() => parseCertificate(der));
  if (!certificate) throw malformed('"certificate" must be one DER certificate, in base64url.');
  const issued = await findBySerial(directory, certificate.serial);
  if (!issued?.certificate.der.equals(der))
    throw malformed(
      "This authority did not issue that certificate. Revoke it where it came from.",
      404,
    );
  if (isCa(certificate))
    throw new AcmeProblem("unauthorized", "Only an admin can revoke an authority's certificate.");
  return issued;
}

/** Whoever now controls a name may revoke what other accounts were given for it. */
async function hasValidatedEveryName(
  post: AccountPost,
  issued: LedgerCertificate,
): Promise<boolean> {
  if (!(await db().acmeOrder.count({ where: { issuedId: issued.id } }))) return false;
  const rows = await db().acmeOrder.findMany({
    where: { accountId: post.account.id, expiresAt: { gt: new Date() } },
  });
  const validated = rows
    .map(orderFromRow)
    .flatMap((order) =>
      order.authorizations
        .filter((authorization) => authorizationStatus(order, authorization) === "valid")
        .map(({ identifier }) => identifier),
    );
  return subjectAltNames(issued.certificate).every((name) =>
    validated.some((one) => one.value === name.value && !whyNotAllowed(post, one)),
  );
}

/** Each way of signing gives a check, which returns the name to record the revocation under. */
type RightToRevoke = (issued: LedgerCertificate) => Promise<string>;

async function byAccount(unverified: Post): Promise<RightToRevoke> {
  const post = await authenticate(unverified);
  return async (issued) => {
    const isOwn = issued.issuedById === accountOwnerId(post.account);
    if (isOwn || (await hasValidatedEveryName(post, issued))) return accountName(post.account);
    throw new AcmeProblem(
      "unauthorized",
      "This account did not order the certificate. Sign with the account that did, or with the certificate's own key.",
    );
  };
}

async function byCertificateKey(post: Post): Promise<RightToRevoke> {
  const { spki } = await embeddedKeyOf(post.jws);
  return async ({ certificate }) => {
    const certified = unlessDamaged(() => loadPublicKey(certificate.spki));
    if (!certified?.equals(loadPublicKey(spki)))
      throw new AcmeProblem(
        "unauthorized",
        "The request was not signed with the certificate's key.",
      );
    await spendNonce(post.nonce);
    return "the certificate's key";
  };
}

export async function revoke(post: Post): Promise<Reply> {
  const requireRight = await (post.jws.header.jwk ? byCertificateKey(post) : byAccount(post));
  const asked = parseAs(REVOCATION, payloadOf(post.jws), "The payload");
  const reason = reasonOf(asked.reason ?? 0);
  const issued = await requireIssuedHere(post, Buffer.from(asked.certificate, "base64url"));
  const principal = revokingPrincipal(await requireRight(issued), issued.authorityId, post.address);
  const alreadyRevoked = new AcmeProblem("alreadyRevoked", "This certificate is revoked already.");
  // Checked here first, so that repeats add nothing to the history.
  if (issued.revokedAt && !isGraver(reason, issued)) throw alreadyRevoked;
  await revokeCertificate(principal, { id: issued.id, reason }).catch((error: unknown) => {
    throw isKeyloftError(error, "conflict") ? alreadyRevoked : error;
  });
  return { status: 200, body: "" };
}

/** Whether an OCSP response may be believed (RFC 6960 §3.2). */
import { BACKDATE_MS, DAY_MS } from "../base/days";
import { KeyloftError } from "../base/error";
import { PURPOSES } from "../extensions/identifiers";
import { extendedKeyUsage, keyUsage } from "../extensions/read";
import { isCurrent } from "../objects/chain";
import { formatUtcMinute, quotedName } from "../objects/wording";
import { criticalExtensionProblems, unknownCritical } from "../validation/certificate-checks";
import type { Certificate, Signed } from "../x509/certificate";
import { sameName } from "../x509/name";
import { signatureScheme, verifySignature } from "../x509/signature";
import { keyHash, namesIssuer } from "./cert-id";
import type { BasicResponse, SingleAnswer } from "./response";

export interface OcspQuestion {
  readonly certificate: Certificate;
  /** The caller has checked that it signed `certificate`. */
  readonly issuer: Certificate;
  /** The one that was sent. A responder may leave it out (RFC 5019 §2.2.1), but not send another. */
  readonly nonce?: Buffer;
  readonly at: Date;
}

/** How far the responder's clock may be from ours. */
const CLOCK_SKEW_MS = BACKDATE_MS;
/** How long an answer is believed that does not say when it ends. */
const UNDATED_MS = DAY_MS;
/** Enclosed certificates that are tried as the signer's. */
const MAX_SIGNERS = 8;

function disbelieve(predicate: string): never {
  throw new KeyloftError("invalid-input", `The answer ${predicate}.`);
}

/** As in a path, MD5 counts for nothing. */
function isSignedBy(signed: Signed, { spki }: Certificate): boolean {
  return (
    signatureScheme(signed.signatureAlgorithm)?.hash !== "md5" && verifySignature(signed, spki)
  );
}

/** §4.2.2.2: only the issuer itself can delegate, and only by the purpose OCSPSigning. */
function whyNoDelegate(signer: Certificate, { issuer, at }: OcspQuestion): string | undefined {
  if (!sameName(signer.issuer, issuer.subject) || !isSignedBy(signer, issuer))
    return `that ${quotedName(issuer)} did not issue`;
  const usages = keyUsage(signer);
  const maySign =
    !usages || usages.includes("digitalSignature") || usages.includes("nonRepudiation");
  if (!maySign || !extendedKeyUsage(signer)?.includes(PURPOSES.OCSPSigning.oid))
    return "that is not for OCSP signing";
  if (!isCurrent(signer, at)) return "that is out of date";
  if (criticalExtensionProblems(signer).length > 0) return "with an unknown critical extension";
  return undefined;
}

function requireAuthorisedSigner(response: BasicResponse, question: OcspQuestion): void {
  const { responderId } = response;
  const isNamed = ({ subject, spki }: Certificate): boolean =>
    Buffer.isBuffer(responderId)
      ? responderId.equals(keyHash(spki))
      : sameName(responderId, subject);
  const { issuer } = question;
  if (isNamed(issuer) && isSignedBy(response, issuer)) return;
  const objections = response.certificates
    .filter(isNamed)
    .slice(0, MAX_SIGNERS)
    .filter((signer) => isSignedBy(response, signer))
    .map((signer) => whyNoDelegate(signer, question));
  if (objections.length === 0)
    disbelieve(`has no valid signature of ${quotedName(issuer)} or of a delegate`);
  if (!objections.includes(undefined)) disbelieve(`is signed with a certificate ${objections[0]}`);
}

function requireFresh({ status, thisUpdate, nextUpdate }: SingleAnswer, at: Date): void {
  // Only a hold can be undone, so any other revocation stays true however old the news of it is.
  if (status.state === "revoked" && status.reason !== "certificateHold") return;
  if (thisUpdate.getTime() > at.getTime() + CLOCK_SKEW_MS)
    disbelieve(`is dated in the future, ${formatUtcMinute(thisUpdate)}`);
  const end = nextUpdate ?? new Date(thisUpdate.getTime() + UNDATED_MS);
  if (end.getTime() + CLOCK_SKEW_MS < at.getTime())
    disbelieve(`has been out of date since ${formatUtcMinute(end)}`);
}

/** What the response says of the certificate. Throws, saying why, if it is not to be believed. */
export function verifyOcspResponse(response: BasicResponse, question: OcspQuestion): SingleAnswer {
  const { certificate, issuer, nonce, at } = question;
  requireAuthorisedSigner(response, question);
  const matching = response.answers.filter(
    ({ id }) =>
      id.serial === certificate.serial &&
      [certificate.issuer, issuer.subject].some(({ der }) => namesIssuer(id, der, issuer.spki)),
  );
  const answer = matching.find(({ status }) => status.state === "revoked") ?? matching[0];
  if (!answer) disbelieve("is about another certificate");
  if (nonce && response.nonce && !nonce.equals(response.nonce))
    disbelieve("was made for another request: its nonce differs");
  if (unknownCritical(response, []) ?? unknownCritical(answer, ["reasonCode", "invalidityDate"]))
    disbelieve("has a critical extension that is not understood");
  requireFresh(answer, at);
  return answer;
}

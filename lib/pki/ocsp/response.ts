/** OCSP responses (RFC 6960 §4.2), by pkijs. It is slow to load, so reach this file only through `import()`. */
import {
  type AsnType,
  Constructed,
  Enumerated,
  GeneralizedTime,
  OctetString,
  Primitive,
} from "asn1js";
import {
  id_PKIX_OCSP_Basic as BASIC_RESPONSE,
  OCSPResponse,
  ResponseBytes,
  ResponseData,
  SingleResponse,
} from "pkijs";
import { Asn1 } from "../asn1/reader";
import { constructedTag, primitiveTag, Tag } from "../asn1/tags";
import { REVOCATION_REASONS } from "../extensions/identifiers";
import { reasonWithCode } from "../extensions/read";
import {
  type Certificate,
  type Extension,
  parseCertificate,
  readSigned,
  type Signed,
} from "../x509/certificate";
import { type Name, readName } from "../x509/name";
import { signatureAlgorithmFor } from "../x509/signature";
import { requireSignerFor, signEnvelope, type Signer } from "../x509/signer";
import { type CertId, keyHash } from "./cert-id";
import {
  decode,
  encode,
  NONCE_OID,
  original,
  readCertId,
  readExtensionList,
  toCertId,
  toNonceExtension,
} from "./fields";
import { type CertStatus, OCSP_ERRORS, type OcspError } from "./status";

/** What a response says of one certificate. */
export interface SingleAnswer {
  readonly id: CertId;
  readonly status: CertStatus;
  readonly thisUpdate: Date;
  readonly nextUpdate: Date | undefined;
}

export interface ResponseFields {
  /** In whole seconds, as are the times of each answer (RFC 5019 §2.2.4). */
  readonly producedAt: Date;
  readonly answers: readonly SingleAnswer[];
  readonly nonce: Buffer | undefined;
  readonly signatureAlgorithm?: string;
}

/** A BasicOCSPResponse. Nothing in it has been verified. */
export interface BasicResponse extends Signed {
  /** The signer's name, or the SHA-1 of its key. */
  readonly responderId: Name | Buffer;
  readonly answers: readonly (SingleAnswer & { readonly extensions: readonly Extension[] })[];
  readonly nonce: Buffer | undefined;
  /** Those other than the nonce. */
  readonly extensions: readonly Extension[];
  readonly certificates: readonly Certificate[];
}

const SUCCESSFUL = 0;
const STATUS_TAGS = { good: 0, revoked: 1, unknown: 2 };
const RESPONDER_BY_NAME = constructedTag(1);
const RESPONDER_BY_KEY = constructedTag(2);

const contextTag = (tagNumber: number): { tagClass: number; tagNumber: number } => ({
  tagClass: 3,
  tagNumber,
});

function toCertStatus(status: CertStatus): AsnType {
  const idBlock = contextTag(STATUS_TAGS[status.state]);
  if (status.state !== "revoked") return new Primitive({ idBlock });
  const valueDate = new Date(status.revokedAt);
  valueDate.setUTCMilliseconds(0);
  const { code } = REVOCATION_REASONS[status.reason];
  const reason = new Constructed({
    idBlock: contextTag(0),
    value: [new Enumerated({ value: code })],
  });
  // RFC 5280 §5.3.1 leaves "unspecified" unsaid.
  const value = [new GeneralizedTime({ valueDate }), ...(code === 0 ? [] : [reason])];
  return new Constructed({ idBlock, value });
}

/**
 * Signed by the issuer itself, and named by its key. Its certificate is left out: the client has it,
 * perhaps an earlier one with the same key, and Go takes any that is enclosed for a delegate's.
 */
export async function createOcspResponse(
  { producedAt, answers, nonce, signatureAlgorithm }: ResponseFields,
  signer: Signer,
  issuer: Certificate,
): Promise<Buffer> {
  requireSignerFor(signer, issuer.spki);
  const responseData = new ResponseData({
    responderID: new OctetString({ valueHex: keyHash(issuer.spki) }),
    producedAt,
    responses: answers.map(
      ({ id, status, thisUpdate, nextUpdate }) =>
        new SingleResponse({
          certID: toCertId(id),
          certStatus: toCertStatus(status),
          thisUpdate,
          ...(nextUpdate && { nextUpdate }),
        }),
    ),
    ...(nonce && { responseExtensions: [toNonceExtension(nonce)] }),
  });
  const basic = await signEnvelope(
    encode(responseData.toSchema(true)),
    signatureAlgorithmFor(issuer.spki, signatureAlgorithm),
    signer,
  );
  const response = new OCSPResponse({
    responseStatus: new Enumerated({ value: SUCCESSFUL }),
    responseBytes: new ResponseBytes({
      responseType: BASIC_RESPONSE,
      response: new OctetString({ valueHex: basic }),
    }),
  });
  return encode(response.toSchema());
}

function readCertStatus(certStatus: Asn1): CertStatus {
  if (certStatus.tag === primitiveTag(STATUS_TAGS.good)) return { state: "good" };
  if (certStatus.tag === primitiveTag(STATUS_TAGS.unknown)) return { state: "unknown" };
  const revocationTime = certStatus.expect(constructedTag(STATUS_TAGS.revoked)).at(0);
  const revocationReason = certStatus.find(constructedTag(0))?.at(0);
  return {
    state: "revoked",
    revokedAt: revocationTime.time(),
    reason: reasonWithCode(revocationReason?.number(Tag.enumerated)),
  };
}

function validDate(date: Date): Date {
  if (Number.isNaN(date.getTime())) throw new Error("A date is invalid.");
  return date;
}

/** The envelope is a certificate's, followed by certificates, whose bytes pkijs would not keep. */
function parseBasicResponse(bytes: Buffer): BasicResponse {
  const { signed, body } = readSigned(bytes);
  const certs = Asn1.parse(bytes).find(constructedTag(0))?.at(0).children ?? [];
  const data = decode("response", signed.tbs, (schema) => new ResponseData({ schema }));
  const responderId = body.children.find(({ tag }) =>
    [RESPONDER_BY_NAME, RESPONDER_BY_KEY].includes(tag),
  ) as Asn1;
  const extensions = readExtensionList(data.responseExtensions);
  return {
    ...signed,
    responderId:
      responderId.tag === RESPONDER_BY_NAME
        ? readName(responderId.at(0))
        : responderId.at(0).octets(),
    answers: data.responses.map((single) => ({
      id: readCertId(single.certID),
      status: readCertStatus(original(single.certStatus)),
      thisUpdate: validDate(single.thisUpdate),
      nextUpdate: single.nextUpdate && validDate(single.nextUpdate),
      extensions: readExtensionList(single.singleExtensions),
    })),
    nonce: extensions.find(({ oid }) => oid === NONCE_OID)?.value,
    extensions: extensions.filter(({ oid }) => oid !== NONCE_OID),
    certificates: certs.map((certificate) => parseCertificate(certificate.bytes)),
  };
}

export function parseOcspResponse(bytes: Buffer): BasicResponse | OcspError {
  return decode("response", bytes, (schema) => {
    const { responseStatus, responseBytes } = new OCSPResponse({ schema });
    const code = original(responseStatus).number(Tag.enumerated);
    const errors = Object.keys(OCSP_ERRORS) as OcspError[];
    const error = errors.find((name) => OCSP_ERRORS[name].code === code);
    if (error) return error;
    if (code !== SUCCESSFUL || responseBytes?.responseType !== BASIC_RESPONSE)
      throw new Error("Its status or type is unknown.");
    return parseBasicResponse(original(responseBytes.response).octets());
  });
}

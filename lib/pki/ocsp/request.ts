/** OCSP requests (RFC 6960 §4.1), by pkijs. It is slow to load, so reach this file only through `import()`. */
import { OCSPRequest, Request, TBSRequest } from "pkijs";
import { Asn1 } from "../asn1/reader";
import { LIMITS } from "../base/limits";
import { unlessDamaged } from "../extensions/read";
import type { CertId } from "./cert-id";
import {
  decode,
  encode,
  NONCE_OID,
  readCertId,
  readExtensionList,
  toCertId,
  toNonceExtension,
} from "./fields";

export interface OcspRequest {
  readonly ids: readonly CertId[];
  /** The whole value of the nonce extension, which an answer repeats. */
  readonly nonce: Buffer | undefined;
}

/** RFC 9654 §2.1. */
const MAX_NONCE_BYTES = 128;

/** Clients from the time of RFC 2560 leave out the OCTET STRING around the nonce. */
function isValidNonce(value: Buffer): boolean {
  const { length } = unlessDamaged(() => Asn1.parse(value).octets()) ?? value;
  return length >= 1 && length <= MAX_NONCE_BYTES && value.length <= MAX_NONCE_BYTES + 3;
}

/** A signature on the request is not checked, since anyone may ask. */
export function parseOcspRequest(bytes: Buffer): OcspRequest {
  return decode("request", bytes, (schema) => {
    const { version = 0, requestList, requestExtensions } = new OCSPRequest({ schema }).tbsRequest;
    if (version !== 0) throw new Error("Its version is unknown.");
    if (requestList.length === 0 || requestList.length > LIMITS.ocspCertificates)
      throw new Error("It asks about no certificate, or too many.");

    const extensions = readExtensionList(requestExtensions);
    const [nonce, another] = extensions.filter(({ oid }) => oid === NONCE_OID);
    if (another || (nonce && !isValidNonce(nonce.value))) throw new Error("Its nonce is invalid.");
    const others = [
      ...extensions.filter((extension) => extension !== nonce),
      ...requestList.flatMap((one) => readExtensionList(one.singleRequestExtensions)),
    ];
    if (others.some(({ critical }) => critical))
      throw new Error("It has a critical extension that is not understood.");
    return { ids: requestList.map(({ reqCert }) => readCertId(reqCert)), nonce: nonce?.value };
  });
}

export function createOcspRequest({ ids, nonce }: OcspRequest): Buffer {
  const tbsRequest = new TBSRequest({
    requestList: ids.map((id) => new Request({ reqCert: toCertId(id) })),
    ...(nonce && { requestExtensions: [toNonceExtension(nonce)] }),
  });
  return encode(new OCSPRequest({ tbsRequest }).toSchema(true));
}

/**
 * Requests inside a signed message: a full CMC request (RFC 5272 §3.2), or the PKCS#7 in which Windows
 * renews a certificate. This loads pkijs, so reach it only through `import()`.
 */
import { Asn1 } from "../asn1/reader";
import { constructedTag } from "../asn1/tags";
import { KeyloftError } from "../base/error";
import { unlessDamaged } from "../extensions/read";
import { parseSignedData } from "../objects/cms";
import { identify, type Notify } from "./identify";

const PKI_DATA = "1.3.6.1.5.5.7.12.2";
/** The choice of TaggedRequest that holds PKCS#10. */
const TAGGED_CERTIFICATION_REQUEST = constructedTag(0);

function requestsInPkiData(content: Buffer, notify: Notify): Buffer[] {
  const pkiData = Asn1.parse(content);
  const controlSequence = pkiData.at(0).children;
  const reqSequence = pkiData.at(1).children;
  const cmsSequence = pkiData.at(2).children;
  if (
    reqSequence.length === 0 ||
    cmsSequence.length > 0 ||
    reqSequence.some(({ tag }) => tag !== TAGGED_CERTIFICATION_REQUEST)
  ) {
    throw new KeyloftError(
      "unsupported",
      'This CMC message holds a CRMF request, a nested message or no request. Ask for a PKCS#10 request: in certreq, "RequestType = PKCS10".',
    );
  }
  if (controlSequence.length > 0)
    notify(
      `The controls of the CMC message, which can ask for extensions or a template, were left out: ${controlSequence.length}.`,
    );
  return reqSequence.map((taggedRequest) => {
    const certificationRequest = taggedRequest.at(1);
    return certificationRequest.bytes;
  });
}

/** The original bytes of each PKCS#10 request. Empty for a message that signs something else. */
export function requestsInMessage(message: Buffer, notify: Notify): Buffer[] {
  const { eContentType, eContent } =
    unlessDamaged(() => parseSignedData(message))?.encapContentInfo ?? {};
  // Older PKCS#7, such as Authenticode's, has content that is no OCTET STRING.
  if (typeof eContent?.getValue !== "function") return [];
  const content = Buffer.from(eContent.getValue());
  const requests =
    eContentType === PKI_DATA
      ? requestsInPkiData(content, notify)
      : identify(content).objects.flatMap(({ kind, bytes }) => (kind === "request" ? [bytes] : []));
  if (requests.length > 0)
    notify(
      "The request was taken out of a signed message, whose own signature and certificates were not used.",
    );
  return requests;
}

/** The settings that follow the certificate in OpenSSL's TRUSTED CERTIFICATE: its X509_CERT_AUX. */
import type { Asn1 } from "../asn1/reader";
import { constructedTag, Tag } from "../asn1/tags";
import { checkedSettings, type TrustSettings } from "../objects/trust-settings";

/** All are optional. */
const FIELDS = {
  trust: Tag.sequence,
  reject: constructedTag(0),
  alias: Tag.utf8String,
  keyid: Tag.octetString,
  other: constructedTag(1),
};

/** Undefined for a value of another shape, such as the next certificate of a file. */
export function readOpensslTrust(aux: Asn1): TrustSettings | undefined {
  const tags: number[] = Object.values(FIELDS);
  const positions = aux.children.map(({ tag }) => tags.indexOf(tag));
  if (!positions.every((position, index) => position > (positions[index - 1] ?? -1)))
    return undefined;
  const trust = aux.find(FIELDS.trust)?.children;
  const reject = aux.find(FIELDS.reject)?.children ?? [];
  if (![...(trust ?? []), ...reject].every(({ tag }) => tag === Tag.oid)) return undefined;
  return checkedSettings({
    trusted: trust?.map((purpose) => purpose.oid()),
    rejected: reject.map((purpose) => purpose.oid()),
  });
}

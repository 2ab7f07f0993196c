import { authorityKeyIdentifier, findExtension, unlessDamaged } from "../extensions/read";
import type { Certificate } from "../x509/certificate";
import { sameName } from "../x509/name";
import type { CertificateFields } from "./certificate";
import { keyIdOf } from "./key-identifiers";

/**
 * A root that names itself by issuer and serial number (RFC 5280 §4.2.1.1), as Easy-RSA's do, is named
 * that way by what it issued too. OpenSSL accepts those only under a certificate with the same serial
 * number, so such a root keeps it when it is re-signed. Any other certificate gets a new one.
 */
export function keepNamedSerial(fields: CertificateFields, old: Certificate): CertificateFields {
  const { subject, spki, extensions = [], serial, version = 3 } = fields;
  const ownReference = findExtension(old, "authorityKeyIdentifier");
  const namesOwnSerial = unlessDamaged(() => authorityKeyIdentifier(old)?.serial) === old.serial;
  const isSameRoot =
    sameName(old.issuer, old.subject) &&
    sameName(subject, old.subject) &&
    keyIdOf({ spki, extensions }).equals(keyIdOf(old));
  if (!ownReference || !namesOwnSerial || !isSameRoot || serial !== undefined || version < 3)
    return fields;
  return { ...fields, serial: old.serial, extensions: [ownReference, ...extensions] };
}

/** Assembles PKCS#12 shapes that neither keytool nor OpenSSL 3.0 has an option to write. */
import { Asn1 } from "../lib/pki/asn1/reader";
import * as der from "../lib/pki/asn1/writer";

const PKCS9 = "1.2.840.113549.1.9";

export const attribute = (oid: string, value: Buffer) =>
  der.sequence(der.oid(oid), der.setOf([value]));
export const named = (name: string) => attribute(`${PKCS9}.20`, der.bmpString(name));
export const keyId = (id: string) => attribute(`${PKCS9}.21`, der.octetString(Buffer.from(id)));
export const TRUSTED = attribute("2.16.840.1.113894.746875.1.1", der.oid("2.5.29.37.0"));

const typed = (oid: string, bytes: Buffer) =>
  der.sequence(der.oid(oid), der.explicit(0, der.octetString(bytes)));

/** `type` is the last arc of the bag's identifier in RFC 7292 §4.2. */
export const bag = (type: number, value: Buffer, ...attributes: Buffer[]) =>
  der.sequence(
    der.oid(`1.2.840.113549.1.12.10.1.${type}`),
    der.explicit(0, value),
    attributes.length > 0 ? der.setOf(attributes) : undefined,
  );
export const certificateBag = (certificate: Buffer, ...attributes: Buffer[]) =>
  bag(3, typed(`${PKCS9}.22.1`, certificate), ...attributes);
export const crlBag = (crl: Buffer) => bag(4, typed(`${PKCS9}.23.1`, crl));
export const secretBag = (secret: Buffer) => bag(5, typed("1.2.3.4", secret));

const data = (bytes: Buffer) => typed("1.2.840.113549.1.7.1", bytes);

type Mac = (content: Buffer) => Buffer;

/** `mac` receives the bytes to protect and returns the MacData. */
export function pfxOf(parts: Buffer[], mac?: Mac) {
  const content = der.sequenceOf(parts);
  return der.sequence(der.integer(3), data(content), mac?.(content));
}

/** A file of one unencrypted part. */
export const pfx = (bags: Buffer[], mac?: Mac) => pfxOf([data(der.sequenceOf(bags))], mac);

/** The same value with indefinite lengths and long strings in pieces, as NSS writes it. */
export function toBer(bytes: Buffer): Buffer {
  const value = Asn1.parse(bytes);
  const open = (tag: number, parts: Buffer[]) =>
    Buffer.concat([Buffer.of(tag, 0x80), ...parts, Buffer.alloc(2)]);
  if (value.constructed)
    return open(
      value.tag,
      value.children.map((child) => toBer(child.bytes)),
    );
  if (value.tag !== 4 || value.content.length < 100) return bytes;
  return open(
    0x24,
    [value.content.subarray(0, 50), value.content.subarray(50)].map(der.octetString),
  );
}

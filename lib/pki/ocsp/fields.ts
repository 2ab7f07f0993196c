/** What OCSP requests and responses share, between pkijs's objects and plain values. */
import { type AsnType, fromBER, Integer, Null, OctetString } from "asn1js";
import { AlgorithmIdentifier, CertID, Extension as PkijsExtension } from "pkijs";
import { Asn1 } from "../asn1/reader";
import * as der from "../asn1/writer";
import { KeyloftError } from "../base/error";
import { LIMITS } from "../base/limits";
import type { Extension } from "../x509/certificate";
import type { CertId } from "./cert-id";

/** RFC 6960 §4.4.1. */
export const NONCE_OID = "1.3.6.1.5.5.7.48.1.2";

/** RFC 5280 allows 20. Some authorities have gone over that, but a responder signs what it repeats. */
const MAX_SERIAL_BYTES = 64;

/** Runs `read` on the one value in `bytes`. However that fails, the error is `malformed`. */
export function decode<T>(what: string, bytes: Buffer, read: (schema: AsnType) => T): T {
  try {
    const limits = { maxNodes: LIMITS.ocspValues, maxDepth: LIMITS.asn1Depth };
    const { offset, result } = fromBER(bytes, { ...limits, parseEmbedded: false });
    if (offset !== bytes.length) throw new Error("It is not one ASN.1 value.");
    return read(result);
  } catch (cause) {
    throw new KeyloftError("malformed", `This is not a valid OCSP ${what}.`, { cause });
  }
}

export function encode(schema: Pick<AsnType, "toBER">): Buffer {
  return Buffer.from(schema.toBER());
}

/** The bytes that a decoded value came from, for Keyloft's stricter reader. */
export function original({ valueBeforeDecodeView }: Pick<AsnType, "valueBeforeDecodeView">): Asn1 {
  return Asn1.parse(Buffer.from(valueBeforeDecodeView));
}

export function readCertId(id: CertID): CertId {
  const serialNumber = original(id.serialNumber);
  if (serialNumber.content.length > MAX_SERIAL_BYTES) throw new Error("The serial is too long.");
  const { algorithmId, algorithmParams } = id.hashAlgorithm;
  if (!der.isOid(algorithmId)) throw new Error("The hash has no valid identifier.");
  return {
    hashOid: algorithmId,
    hashHasNull: algorithmParams instanceof Null,
    issuerNameHash: original(id.issuerNameHash).octets(),
    issuerKeyHash: original(id.issuerKeyHash).octets(),
    serial: serialNumber.bigint(),
  };
}

export function toCertId(id: CertId): CertID {
  return new CertID({
    hashAlgorithm: new AlgorithmIdentifier({
      algorithmId: id.hashOid,
      ...(id.hashHasNull && { algorithmParams: new Null() }),
    }),
    issuerNameHash: new OctetString({ valueHex: id.issuerNameHash }),
    issuerKeyHash: new OctetString({ valueHex: id.issuerKeyHash }),
    serialNumber: new Integer({ valueHex: Asn1.parse(der.integer(id.serial)).content }),
  });
}

export function readExtensionList(list: readonly PkijsExtension[] = []): Extension[] {
  return list.map(({ extnID, critical, extnValue }) => ({
    oid: extnID,
    critical,
    value: original(extnValue).octets(),
  }));
}

export function toNonceExtension(value: Buffer): PkijsExtension {
  return new PkijsExtension({ extnID: NONCE_OID, extnValue: new Uint8Array(value).buffer });
}

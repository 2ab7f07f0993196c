/** SafeBags (RFC 7292 §4.2). */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { CONSTRUCTED, Tag } from "@/lib/pki/asn1/tags";
import * as der from "@/lib/pki/asn1/writer";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { pause } from "@/lib/pki/base/pace";
import { identify } from "@/lib/pki/input/identify";
import type { OtherItem } from "../core/codec";
import type { StoredKey } from "../core/model";
import { storedCertificate } from "../core/stored-certificate";
import type { Attributes } from "./attributes";

const BAGS = "1.2.840.113549.1.12.10.1";
const BagType = {
  key: `${BAGS}.1`,
  shroudedKey: `${BAGS}.2`,
  certificate: `${BAGS}.3`,
  crl: `${BAGS}.4`,
  secret: `${BAGS}.5`,
  nested: `${BAGS}.6`,
} as const;
const X509_CERTIFICATE = "1.2.840.113549.1.9.22.1";

/** Room for the chain of every key in a file that is at the limit of entries. */
const MAX_BAGS = LIMITS.entries * 4;

export interface CertificateBag {
  readonly kind: "certificate";
  readonly certificate: Buffer;
  readonly attributes: Attributes;
}

export interface KeyBag {
  readonly kind: "private-key" | "secret-key";
  readonly key: StoredKey;
  readonly attributes: Attributes;
  readonly secretType?: string | undefined;
}

export type Bag =
  | CertificateBag
  | KeyBag
  | { readonly kind: "other"; readonly bytes: Buffer; readonly encrypted: boolean };

/** The second field of a ContentInfo, SafeBag, CertBag, CRLBag or SecretBag, out of its `[0]`. */
export function explicitValue(typedValue: Asn1): Asn1 {
  const explicitTag = typedValue.at(1);
  return explicitTag.at(0);
}

/** The first field of the same structures: contentType, bagId, certId, crlId or secretTypeId. */
function typeId(typedValue: Asn1): string {
  return typedValue.at(0).oid();
}

/** Java's secret keys are PKCS#8 structures in an OCTET STRING. Other secrets are opaque. */
function readSecretKey(value: Asn1, encrypted: boolean): StoredKey | undefined {
  if (value.tag !== Tag.octetString && value.tag !== (Tag.octetString | CONSTRUCTED))
    return undefined;
  const bytes = value.octets();
  const kind = identify(bytes).objects[0]?.kind;
  if (kind === "encrypted-pkcs8") return { form: "encrypted", bytes };
  return kind === "pkcs8" ? { form: "plain", bytes, exposed: !encrypted } : undefined;
}

function readBag(bag: Asn1, type: string, encrypted: boolean): Bag {
  const bagAttributes = bag.children[2];
  const attributes = bagAttributes?.children.map((attribute) => attribute.bytes) ?? [];
  const bagValue = explicitValue(bag);
  if (type === BagType.certificate && typeId(bagValue) === X509_CERTIFICATE) {
    return {
      kind: "certificate",
      certificate: storedCertificate(explicitValue(bagValue).octets()),
      attributes,
    };
  }
  if (type === BagType.key || type === BagType.shroudedKey) {
    const { bytes } = bagValue;
    const key: StoredKey =
      type === BagType.key
        ? { form: "plain", bytes, exposed: !encrypted }
        : { form: "encrypted", bytes };
    return { kind: "private-key", key, attributes };
  }
  const key =
    type === BagType.secret ? readSecretKey(explicitValue(bagValue), encrypted) : undefined;
  if (key) return { kind: "secret-key", key, attributes, secretType: typeId(bagValue) };
  return { kind: "other", bytes: bag.bytes, encrypted };
}

/** Appends the bags of one SafeContents to `bags`, flattening nested ones. */
export async function readBags(contents: Asn1, encrypted: boolean, bags: Bag[]): Promise<void> {
  for (const child of contents.expect(Tag.sequence).children) {
    if (bags.length >= MAX_BAGS) throw limitExceeded("The number of entries", LIMITS.entries);
    if (bags.length % 64 === 0) await pause();
    const type = typeId(child);
    if (type === BagType.nested) await readBags(explicitValue(child), encrypted, bags);
    // Each bag is parsed on its own, so that its nodes can be freed as soon as it has been read.
    else bags.push(readBag(Asn1.parse(child.bytes), type, encrypted));
  }
}

const CERTIFICATE_BAG = der.oid(BagType.certificate);
const X509_TYPE = der.oid(X509_CERTIFICATE);

function safeBag(type: Buffer, value: Buffer, attributes: Attributes): Buffer {
  return der.sequence(
    type,
    der.explicit(0, value),
    attributes.length > 0 ? der.setOf(attributes) : undefined,
  );
}

function typedOctets(type: Buffer, bytes: Buffer): Buffer {
  return der.sequence(type, der.explicit(0, der.octetString(bytes)));
}

export function writeCertificateBag(certificate: Buffer, attributes: Attributes): Buffer {
  return safeBag(CERTIFICATE_BAG, typedOctets(X509_TYPE, certificate), attributes);
}

export function writeKeyBag({ kind, key, attributes, secretType }: KeyBag): Buffer {
  const type = key.form === "plain" ? BagType.key : BagType.shroudedKey;
  if (kind === "private-key") return safeBag(der.oid(type), key.bytes, attributes);
  return safeBag(
    der.oid(BagType.secret),
    typedOctets(der.oid(secretType ?? type), key.bytes),
    attributes,
  );
}

/** What a bag that is no entry holds, as far as can be told. */
export function describeOtherBag(bytes: Buffer): OtherItem {
  const bag = Asn1.parse(bytes);
  const type = typeId(bag);
  if (type === BagType.crl) return { kind: "crl", crl: explicitValue(explicitValue(bag)).octets() };
  return { kind: type === BagType.secret ? "secret" : "unknown" };
}

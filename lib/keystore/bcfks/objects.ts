/**
 * ObjectData ::= SEQUENCE { type INTEGER, identifier UTF8String, creationDate GeneralizedTime,
 *   lastModifiedDate GeneralizedTime, data OCTET STRING, comment UTF8String OPTIONAL }
 */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import * as der from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { mapPaced } from "@/lib/pki/base/pace";
import { visible } from "@/lib/pki/base/visible-text";
import { unlessDamaged } from "@/lib/pki/extensions/read";
import type { Entry, Keystore } from "../core/model";
import { isOpaque } from "../core/opaque-key";
import { restoreTwins } from "../core/twin-aliases";
import { type BcfksDetails, detailsOf } from "./details";
import { storedPrivateKey, storedSecretKey } from "./keys";

/** A `protected` key is one that an application encrypted before it stored it. */
const TYPES = {
  certificate: 0,
  privateKey: 1,
  secretKey: 2,
  protectedPrivateKey: 3,
  protectedSecretKey: 4,
} as const;

function identifierOf(objectData: Asn1): string {
  return objectData.at(1).expect(Tag.utf8String).content.toString();
}

/** Undefined for a type that is not known. */
function readEntry(objectData: Asn1): Entry | undefined {
  const type = objectData.at(0).number();
  if (!Object.values<number>(TYPES).includes(type)) return undefined;
  const [creationDate, lastModifiedDate] = [objectData.at(2), objectData.at(3)];
  const data = objectData.at(4).octets();
  const common = {
    alias: identifierOf(objectData),
    // This is the one that Java shows as an entry's creation date.
    createdAt: unlessDamaged(() => lastModifiedDate.time()),
    bcfks: { type, creationDate: creationDate.bytes, comment: objectData.children[5]?.bytes },
  };
  if (type === TYPES.certificate)
    return { ...common, kind: "certificate", certificate: data, trusted: true };
  if (type === TYPES.secretKey || type === TYPES.protectedSecretKey) {
    const key = storedSecretKey(data, type === TYPES.protectedSecretKey);
    return { ...common, kind: "secret-key", key };
  }
  const privateKeyData = Asn1.parse(data);
  const [encryptedPrivateKeyInfo, certificates] = [privateKeyData.at(0), privateKeyData.at(1)];
  return {
    ...common,
    kind: "private-key",
    key: storedPrivateKey(encryptedPrivateKeyInfo.bytes),
    chain: certificates.children.map(({ bytes }) => bytes),
  };
}

export async function readObjects(sequence: Asn1): Promise<{
  entries: Entry[];
  otherObjects: BcfksDetails["otherObjects"];
}> {
  if (sequence.children.length > LIMITS.entries)
    throw limitExceeded("The number of entries", LIMITS.entries);
  const entries = await mapPaced(sequence.children, readEntry);
  return {
    entries: entries.filter((entry) => entry !== undefined),
    otherObjects: sequence.children
      .filter((_, index) => !entries[index])
      .map((object) => ({ identifier: identifierOf(object), bytes: object.bytes })),
  };
}

/** A date from another format may lie outside the years that this type can hold. */
export function generalizedTime(date: Date): Buffer {
  const fits = date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999;
  const text = (fits ? date : new Date()).toISOString().replace(/[-:T]|\.\d+/g, "");
  return der.tagged(Tag.generalizedTime, [Buffer.from(text)]);
}

function typeAndData(entry: Entry): [type: number, data: Buffer] {
  if (entry.kind === "certificate") return [TYPES.certificate, entry.certificate];
  const { key, bcfks } = entry;
  if (entry.kind === "secret-key")
    return [isOpaque(key) ? TYPES.protectedSecretKey : (bcfks?.type ?? TYPES.secretKey), key.bytes];
  // Other formats keep a damaged certificate apart. Here it would spoil what follows it.
  const certificates = der.sequenceOf(entry.chain.map((bytes) => Asn1.parse(bytes).bytes));
  return [bcfks?.type ?? TYPES.privateKey, der.sequence(key.bytes, certificates)];
}

export async function writeObjects(store: Keystore, now: Date): Promise<Buffer> {
  const { otherObjects } = detailsOf(store);
  const reserved = new Set(otherObjects.map(({ identifier }) => identifier));
  const objects = await mapPaced(restoreTwins(store), (entry) => {
    if (reserved.has(entry.alias)) {
      throw new KeyloftError(
        "already-exists",
        `An item that Keyloft does not read is named "${visible(entry.alias)}" already. Choose another alias.`,
        { field: "alias" },
      );
    }
    const [type, data] = typeAndData(entry);
    const lastModifiedDate = generalizedTime(entry.createdAt ?? now);
    return der.sequence(
      der.integer(type),
      der.tagged(Tag.utf8String, [Buffer.from(entry.alias)]),
      entry.bcfks?.creationDate ?? lastModifiedDate,
      lastModifiedDate,
      der.octetString(data),
      entry.bcfks?.comment,
    );
  });
  return der.sequenceOf([...objects, ...otherObjects.map(({ bytes }) => bytes)]);
}

import { constructedTag, primitiveTag, Tag } from "@/lib/pki/asn1/tags";
import * as der from "@/lib/pki/asn1/writer";
import { concatPaced } from "@/lib/pki/base/pace";
import { ContentType } from "@/lib/pki/objects/pkcs7";
import { encrypt } from "@/lib/pki/pbe/encryption";
import type { Scheme } from "@/lib/pki/pbe/scheme";
import type { Keystore } from "../core/model";
import { writeKeyBag } from "./bags";
import { detailsOf } from "./details";
import { entriesToBags } from "./entries";
import { writeMac } from "./mac";

function contentInfo(type: string, content: readonly Buffer[]): Buffer[] {
  return der.framed(Tag.sequence, [der.oid(type), ...der.framed(constructedTag(0), content)]);
}

function dataContent(bytes: Buffer): Buffer[] {
  return contentInfo(ContentType.data, der.framed(Tag.octetString, [bytes]));
}

function largeSequence(content: readonly Buffer[]): Promise<Buffer> {
  return concatPaced(der.framed(Tag.sequence, content));
}

/** The layout that Java writes: one part for the shrouded keys and an encrypted one for the rest. */
export async function writePkcs12(store: Keystore): Promise<Buffer> {
  const { entries, password = "" } = store;
  const { protection, otherBags, closedParts } = detailsOf(store);
  const variant = protection.variantPassword ?? false;

  async function writePart(bags: Buffer[], scheme: Scheme | undefined): Promise<Buffer[]> {
    if (bags.length === 0) return [];
    const safeContents = await largeSequence(bags);
    if (!scheme) return dataContent(safeContents);
    const { algorithm, data } = await encrypt(scheme, safeContents, password, variant);
    const encryptedContentInfo = der.framed(Tag.sequence, [
      der.oid(ContentType.data),
      algorithm,
      ...der.framed(primitiveTag(0), [data]),
    ]);
    const encryptedData = der.framed(Tag.sequence, [der.integer(0), ...encryptedContentInfo]);
    return contentInfo(ContentType.encryptedData, encryptedData);
  }

  const { keys, certificates } = await entriesToBags(entries);
  // A plain key that relied on the encryption of the part around it must stay inside one.
  const keyBags = (inEncryptedPart: boolean): Buffer[] =>
    keys
      .filter(({ key }) => (key.form === "plain" && !key.exposed) === inEncryptedPart)
      .map(writeKeyBag);
  const others = (encrypted: boolean): Buffer[] =>
    otherBags.filter((bag) => bag.encrypted === encrypted).map(({ bytes }) => bytes);
  const authenticatedSafe = await largeSequence([
    ...(await writePart([...keyBags(false), ...others(false)], undefined)),
    ...(await writePart(
      [...certificates, ...keyBags(true), ...others(true)],
      protection.certificates,
    )),
    ...closedParts,
  ]);
  const mac =
    protection.mac && (await writeMac(protection.mac, authenticatedSafe, password, variant));
  return largeSequence([der.integer(3), ...dataContent(authenticatedSafe), ...(mac ? [mac] : [])]);
}

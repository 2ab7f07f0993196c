import { primitiveTag } from "@/lib/pki/asn1/tags";
import * as der from "@/lib/pki/asn1/writer";
import { ContentType } from "@/lib/pki/objects/pkcs7";
import { encrypt } from "@/lib/pki/pbe/encryption";
import type { Scheme } from "@/lib/pki/pbe/scheme";
import type { Keystore } from "../core/model";
import { writeKeyBag } from "./bags";
import { detailsOf } from "./details";
import { entriesToBags } from "./entries";
import { writeMac } from "./mac";

function dataContent(bytes: Buffer): Buffer {
  return der.sequence(der.oid(ContentType.data), der.explicit(0, der.octetString(bytes)));
}

/** The layout that Java writes: one part for the shrouded keys and an encrypted one for the rest. */
export async function writePkcs12(store: Keystore): Promise<Buffer> {
  const { entries, password = "" } = store;
  const { protection, otherBags, closedParts } = detailsOf(store);
  const variant = protection.variantPassword ?? false;

  async function writePart(bags: Buffer[], scheme: Scheme | undefined): Promise<Buffer[]> {
    if (bags.length === 0) return [];
    if (!scheme) return [dataContent(der.sequenceOf(bags))];
    const { algorithm, data } = await encrypt(scheme, der.sequenceOf(bags), password, variant);
    const encryptedContentInfo = der.sequence(
      der.oid(ContentType.data),
      algorithm,
      der.tagged(primitiveTag(0), [data]),
    );
    return [
      der.sequence(
        der.oid(ContentType.encryptedData),
        der.explicit(0, der.sequence(der.integer(0), encryptedContentInfo)),
      ),
    ];
  }

  const { keys, certificates } = entriesToBags(entries);
  // A plain key that relied on the encryption of the part around it must stay inside one.
  const keyBags = (inEncryptedPart: boolean): Buffer[] =>
    keys
      .filter(({ key }) => (key.form === "plain" && !key.exposed) === inEncryptedPart)
      .map(writeKeyBag);
  const others = (encrypted: boolean): Buffer[] =>
    otherBags.filter((bag) => bag.encrypted === encrypted).map(({ bytes }) => bytes);
  const authenticatedSafe = der.sequenceOf([
    ...(await writePart([...keyBags(false), ...others(false)], undefined)),
    ...(await writePart(
      [...certificates, ...keyBags(true), ...others(true)],
      protection.certificates,
    )),
    ...closedParts,
  ]);
  const mac =
    protection.mac && (await writeMac(protection.mac, authenticatedSafe, password, variant));
  return der.sequence(der.integer(3), dataContent(authenticatedSafe), mac);
}

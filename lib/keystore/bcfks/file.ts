/**
 * ObjectStore ::= SEQUENCE { storeData EncryptedObjectStoreData, integrityCheck CHOICE {
 *   SEQUENCE { macAlgorithm, pbkdAlgorithm, mac OCTET STRING }, [0] SignatureCheck } }
 * ObjectStoreData ::= SEQUENCE { version INTEGER, integrityAlgorithm, creationDate, lastModifiedDate,
 *   SEQUENCE OF ObjectData, comment UTF8String OPTIONAL }
 */
import { createHmac, timingSafeEqual } from "node:crypto";
import { Asn1, readAlgorithm } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import * as der from "@/lib/pki/asn1/writer";
import { KeyloftError } from "@/lib/pki/base/error";
import { digestOf, DIGESTS } from "@/lib/pki/pbe/digests";
import {
  badParameters,
  checkDerivationWork,
  readKdf,
  type SaltedKdf,
  writeKdf,
} from "@/lib/pki/pbe/kdf";
import { signatureName } from "@/lib/pki/x509/signature";
import { damaged } from "../core/data-stream";
import { alteredAfterSaving, requirePassword, wrongPassword } from "../core/integrity";
import type { Keystore } from "../core/model";
import { separateTwins } from "../core/twin-aliases";
import { detailsOf, type Mac, type Signature } from "./details";
import {
  decryptFor,
  derivationsOf,
  deriveFor,
  encryptFor,
  encryptionOf,
  readEncrypted,
  roundsOf,
  withNewSalt,
} from "./encryption";
import { generalizedTime, readObjects, writeObjects } from "./objects";

const VERSION = 1;

async function macOf(
  mac: Mac,
  salted: SaltedKdf,
  password: string,
  content: Buffer,
): Promise<Buffer> {
  const key = await deriveFor("INTEGRITY_CHECK", password, mac, salted);
  return createHmac(mac.digest, key).update(content).digest();
}

interface IntegrityCheck {
  /** The store's encrypted content names it too, so that it cannot be exchanged for another. */
  readonly oid: string;
  readonly rounds: number;
  readonly stated: Mac | Signature;
  /** Undefined when the check fails. */
  verify(password: string, content: Buffer): Promise<Mac | Signature | undefined>;
}

function readMacCheck(check: Asn1): IntegrityCheck {
  const [macAlgorithm, pbkdAlgorithm, expected] = [check.at(0), check.at(1), check.at(2).octets()];
  const { oid } = readAlgorithm(macAlgorithm);
  const digest = digestOf(oid);
  const salted = readKdf(pbkdAlgorithm);
  const keyBytes = salted.keyLength;
  if (keyBytes === undefined || expected.length !== DIGESTS[digest].size) throw badParameters();
  const macs = derivationsOf(salted).map((one): Mac => ({ ...one, kind: "mac", digest, keyBytes }));
  return {
    oid,
    rounds: roundsOf(salted),
    stated: macs[0] as Mac,
    async verify(password, content) {
      for (const mac of macs)
        if (timingSafeEqual(expected, await macOf(mac, salted, password, content))) return mac;
      return undefined;
    },
  };
}

/** Only the application knows which key to trust. The cipher still shows that the content is whole. */
function readSignatureCheck(check: Asn1): IntegrityCheck {
  const signatureAlgorithm = readAlgorithm(check.at(0));
  const stated: Signature = { kind: "signature", name: signatureName(signatureAlgorithm) };
  return { oid: signatureAlgorithm.oid, rounds: 0, stated, verify: async () => stated };
}

export async function readBcfks(bytes: Buffer, given: string | undefined): Promise<Keystore> {
  const objectStore = Asn1.parse(bytes);
  const [storeData, integrityCheck] = [objectStore.at(0), objectStore.at(1)];
  const encrypted = readEncrypted(storeData);
  const check =
    integrityCheck.tag === Tag.sequence
      ? readMacCheck(integrityCheck)
      : readSignatureCheck(integrityCheck.at(0));
  checkDerivationWork(check.rounds + roundsOf(encrypted.salted));

  const password = given ?? "";
  const [integrity, opened] = await Promise.all([
    check.verify(password, storeData.bytes),
    decryptFor("STORE_ENCRYPTION", password, encrypted),
  ]);
  if (!integrity || !opened) {
    if (given !== undefined) throw opened ? alteredAfterSaving() : wrongPassword();
    const { kdf, salt } = encrypted.salted;
    const encryption = encryptionOf(encrypted, { kdf, saltBytes: salt.length });
    const bcfks = { encryption, integrity: check.stated, otherObjects: [] };
    return { format: "bcfks", entries: [], password: undefined, integrity: "unchecked", bcfks };
  }

  const content = Asn1.parse(opened.plain);
  const [version, integrityAlgorithm, creationDate] = [content.at(0), content.at(1), content.at(2)];
  if (version.number() !== VERSION) throw damaged("its version number is unknown");
  if (readAlgorithm(integrityAlgorithm).oid !== check.oid)
    throw damaged("its integrity check is not the one that it was saved with");
  const { entries, otherObjects } = await readObjects(content.at(4));
  return {
    ...separateTwins(entries),
    format: "bcfks",
    password,
    integrity: "verified",
    bcfks: {
      encryption: opened.encryption,
      integrity,
      creationDate: creationDate.bytes,
      comment: content.children[5]?.bytes,
      otherObjects,
    },
  };
}

export async function writeBcfks(store: Keystore): Promise<Buffer> {
  const { encryption, integrity, creationDate, comment } = detailsOf(store);
  if (integrity.kind === "signature") {
    throw new KeyloftError(
      "unsupported",
      "This BCFKS keystore is signed, and Keyloft lacks the key to sign it again. Convert it first: a BCFKS copy has a MAC instead.",
    );
  }
  const password = requirePassword(store);
  const now = new Date();
  const macAlgorithm = der.algorithm(DIGESTS[integrity.digest].hmacOid, der.NULL);
  const content = der.sequence(
    der.integer(VERSION),
    macAlgorithm,
    creationDate ?? generalizedTime(now),
    generalizedTime(now),
    await writeObjects(store, now),
    comment,
  );
  const storeData = await encryptFor("STORE_ENCRYPTION", password, encryption, content);
  const salted = withNewSalt(integrity, integrity.keyBytes);
  const mac = await macOf(integrity, salted, password, storeData);
  return der.sequence(
    storeData,
    der.sequence(macAlgorithm, writeKdf(salted), der.octetString(mac)),
  );
}

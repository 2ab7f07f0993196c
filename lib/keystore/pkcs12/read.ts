/** The PFX of RFC 7292 §4, in DER or BER. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { primitiveTag } from "@/lib/pki/asn1/tags";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { limitExceeded, LIMITS } from "@/lib/pki/base/limits";
import { pause } from "@/lib/pki/base/pace";
import { ContentType } from "@/lib/pki/objects/pkcs7";
import { CIPHERS } from "@/lib/pki/pbe/ciphers";
import { decrypt } from "@/lib/pki/pbe/encryption";
import { checkDerivationWork } from "@/lib/pki/pbe/kdf";
import {
  cipherOf,
  describeScheme,
  type Encryption,
  readEncryption,
  schemeRounds,
} from "@/lib/pki/pbe/scheme";
import { alteredAfterSaving, wrongPassword } from "../core/integrity";
import type { Keystore } from "../core/model";
import { pkcs8Scheme } from "../core/pkcs8-key";
import { type Bag, explicitValue, readBags } from "./bags";
import { bagsToEntries } from "./entries";
import { macRounds, readMac, verifyMac } from "./mac";
import { keySchemeFor, type Protection } from "./protection";

/** One ContentInfo of the AuthenticatedSafe. With neither `plain` nor `encrypted`, it is unknown. */
interface Part {
  readonly bytes: Buffer;
  readonly plain?: Buffer;
  readonly encrypted?: { readonly encryption: Encryption; readonly data: Buffer };
}

function readPart(contentInfo: Asn1): Part {
  const { bytes } = contentInfo;
  const contentType = contentInfo.at(0).oid();
  if (contentType === ContentType.data)
    return { bytes, plain: explicitValue(contentInfo).octets() };
  if (contentType !== ContentType.encryptedData) return { bytes };
  const encryptedContentInfo = explicitValue(contentInfo).at(1);
  const [, contentEncryptionAlgorithm, encryptedContent] = encryptedContentInfo.children;
  if (!contentEncryptionAlgorithm || !encryptedContent) return { bytes };
  try {
    const data = encryptedContent.octets(primitiveTag(0));
    return { bytes, encrypted: { encryption: readEncryption(contentEncryptionAlgorithm), data } };
  } catch (error) {
    if (isKeyloftError(error, "unsupported")) return { bytes };
    throw error;
  }
}

async function openPart(
  { plain, encrypted }: Part,
  password: string | undefined,
): Promise<Buffer | undefined> {
  if (!encrypted || password === undefined) return plain;
  return decrypt(encrypted.encryption, encrypted.data, password);
}

function protectionOf(
  bags: readonly Bag[],
  parts: readonly Part[],
  mac: Protection["mac"],
): Protection {
  const schemes = parts.flatMap((part) => part.encrypted?.encryption.scheme ?? []);
  // Some of those parts may hold plain keys, which must not move under a weaker cipher.
  const certificates = schemes.find((scheme) => !CIPHERS[cipherOf(scheme)].weak) ?? schemes[0];
  const mixed = new Set(schemes.map(describeScheme)).size > 1;
  const keys = bags.flatMap((bag) => ("key" in bag && bag.key.form !== "plain" ? [bag.key] : []));
  const [first] = keys;
  const isProtected = first ?? certificates ?? mac;
  return {
    certificates,
    mixed,
    mac,
    keys: (first && pkcs8Scheme(first)) ?? (isProtected && keySchemeFor(certificates, mac)),
  };
}

export async function readPkcs12(bytes: Buffer, given: string | undefined): Promise<Keystore> {
  const pfx = Asn1.parse(bytes);
  const [authSafe, macData] = [pfx.at(1), pfx.children[2]];
  const contentType = authSafe.at(0).oid();
  if (contentType !== ContentType.data) {
    throw new KeyloftError(
      "unsupported",
      "This PKCS#12 file is signed with a key in place of a password, which Keyloft does not support.",
    );
  }
  const content = explicitValue(authSafe).octets();
  const contentInfos = Asn1.parsePrefix(content).children;
  if (contentInfos.length > LIMITS.entries)
    throw limitExceeded("The number of entries", LIMITS.entries);
  const parts = contentInfos.map(readPart);
  const encrypted = parts.filter((part) => part.encrypted);
  const mac = macData && readMac(macData);

  const rounds = parts.reduce(
    (sum, part) => sum + (part.encrypted ? schemeRounds(part.encrypted.encryption.scheme) : 0),
    mac ? macRounds(mac.scheme) : 0,
  );
  checkDerivationWork(rounds);

  // A file whose password is empty opens without being asked.
  const attempt = given ?? "";
  await pause();
  const verified = mac && (await verifyMac(mac, content, attempt));
  if (mac && !verified && given !== undefined) {
    throw encrypted[0] && (await openPart(encrypted[0], given))
      ? alteredAfterSaving()
      : wrongPassword();
  }

  const bags: Bag[] = [];
  const closed = new Set<Part>();
  for (const part of parts) {
    await pause();
    const plain = await openPart(part, mac && !verified ? undefined : attempt);
    if (plain) await readBags(Asn1.parse(plain), !part.plain, bags);
    else closed.add(part);
  }
  // Without a MAC, only decryption can tell a wrong password.
  const noneOpened = encrypted.length > 0 && encrypted.every((part) => closed.has(part));
  if (!mac && noneOpened && given !== undefined) throw wrongPassword();
  const locked = mac ? !verified : noneOpened;
  const password = locked ? undefined : mac || encrypted.length > 0 ? attempt : given;

  const protection = protectionOf(
    bags,
    locked ? parts : parts.filter((part) => !closed.has(part)),
    mac?.scheme,
  );
  return {
    format: "pkcs12",
    entries: await bagsToEntries(bags, password, rounds),
    password,
    integrity: locked ? "unchecked" : mac ? "verified" : "absent",
    pkcs12: {
      protection: { ...protection, variantPassword: verified?.variant ?? false },
      otherBags: bags.filter((bag) => bag.kind === "other"),
      closedParts: [...closed].map((part) => part.bytes),
    },
  };
}

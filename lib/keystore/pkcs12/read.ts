/** The PFX of RFC 7292 §4, in DER or BER. */
import { Asn1 } from "@/lib/pki/asn1/reader";
import { primitiveTag } from "@/lib/pki/asn1/tags";
import { isKeyloftError, KeyloftError } from "@/lib/pki/error";
import { LIMITS, limitExceeded } from "@/lib/pki/limits";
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
import { ContentType } from "@/lib/pki/pkcs7";
import { alteredAfterSaving, wrongPassword } from "../integrity";
import type { Keystore } from "../model";
import { keyScheme } from "../stored-key";
import { type Bag, readBags } from "./bags";
import { bagsToEntries } from "./entries";
import { macRounds, readMac, verifyMac } from "./mac";
import { keySchemeFor, type Protection } from "./protection";

/** One ContentInfo of the AuthenticatedSafe. With neither `plain` nor `encrypted`, it is unknown. */
interface Part {
  readonly bytes: Buffer;
  readonly plain?: Buffer;
  readonly encrypted?: { readonly encryption: Encryption; readonly data: Buffer };
}

function readPart(info: Asn1): Part {
  const { bytes } = info;
  const type = info.at(0).oid();
  if (type === ContentType.data) return { bytes, plain: info.at(1).at(0).octets() };
  if (type !== ContentType.encryptedData) return { bytes };
  const content = info.at(1).at(0).at(1);
  try {
    const data = content.children[2]?.octets(primitiveTag(0));
    return data
      ? { bytes, encrypted: { encryption: readEncryption(content.at(1)), data } }
      : { bytes };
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
  const guarded = first ?? certificates ?? mac;
  return {
    certificates,
    mixed,
    mac,
    keys: (first && keyScheme(first)) ?? (guarded && keySchemeFor(certificates, mac)),
  };
}

export async function readPkcs12(bytes: Buffer, given: string | undefined): Promise<Keystore> {
  const pfx = Asn1.parse(bytes);
  if (pfx.at(1).at(0).oid() !== ContentType.data) {
    throw new KeyloftError(
      "unsupported",
      "This PKCS#12 file is signed with a key in place of a password, which Keyloft does not support.",
    );
  }
  const content = pfx.at(1).at(1).at(0).octets();
  const infos = Asn1.parsePrefix(content).children;
  if (infos.length > LIMITS.entries) throw limitExceeded("The number of entries", LIMITS.entries);
  const parts = infos.map(readPart);
  const encrypted = parts.filter((part) => part.encrypted);
  const mac = pfx.children[2] && readMac(pfx.at(2));

  const rounds = parts.reduce(
    (sum, part) => sum + (part.encrypted ? schemeRounds(part.encrypted.encryption.scheme) : 0),
    mac ? macRounds(mac.scheme) : 0,
  );
  checkDerivationWork(rounds);

  // A file whose password is empty opens without being asked.
  const attempt = given ?? "";
  const verified = mac && (await verifyMac(mac, content, attempt));
  if (mac && !verified && given !== undefined) {
    throw encrypted[0] && (await openPart(encrypted[0], given))
      ? alteredAfterSaving()
      : wrongPassword();
  }

  const bags: Bag[] = [];
  const closed = new Set<Part>();
  for (const part of parts) {
    const plain = await openPart(part, mac && !verified ? undefined : attempt);
    if (plain) readBags(Asn1.parse(plain), !part.plain, bags);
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

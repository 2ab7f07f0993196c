/** Android's key attestation: what a device says about a key that it holds. Nothing is verified. */
import {
  AttestationApplicationId,
  type AuthorizationList,
  type KeyDescription,
  NonStandardAuthorization,
  type RootOfTrust,
} from "@peculiar/asn1-android";
import { AsnPropTypes, OctetString } from "@peculiar/asn1-schema";
import type { Asn1 } from "../asn1/reader";
import { Tag } from "../asn1/tags";
import { unlessDamaged } from "./read";
import {
  type AnyValue,
  decode,
  decodeChoice,
  readAny,
  sequenceSchema,
  checkedMembers,
} from "./schema";
import { type Describer, hexText, lineIfPresent, underHeading, utcText } from "./wording";

type List = "softwareEnforced" | "teeEnforced";

/**
 * KeyDescription with its two lists left encoded. The package refuses a whole list for one tag that
 * it does not know, and each release of Android adds some.
 */
const Attestation = sequenceSchema<Omit<KeyDescription, List> & Record<List, AnyValue>>({
  attestationVersion: { type: AsnPropTypes.Integer },
  attestationSecurityLevel: { type: AsnPropTypes.Enumerated },
  keymasterVersion: { type: AsnPropTypes.Integer },
  keymasterSecurityLevel: { type: AsnPropTypes.Enumerated },
  attestationChallenge: { type: OctetString },
  uniqueId: { type: OctetString },
  softwareEnforced: { type: AsnPropTypes.Any },
  teeEnforced: { type: AsnPropTypes.Any },
});

/** The words for the numbers of one of KeyMint's enumerations. */
type Words = Partial<Record<number, string>>;

const SECURITY_LEVELS: Words = ["software", "a trusted execution environment", "StrongBox"];
const BOOT_STATES: Words = ["verified", "self-signed", "unverified", "failed"];
const ALGORITHMS: Words = { 1: "RSA", 3: "EC", 32: "AES", 33: "Triple DES", 128: "HMAC" };
const CURVES: Words = ["P-224", "P-256", "P-384", "P-521", "Curve25519"];
const DIGESTS: Words = ["none", "MD5", "SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512"];
const ORIGINS: Words = ["generated", "derived", "imported", "unknown", "securely imported"];
const AUTHENTICATORS: Words = ["none", "password", "biometrics", "password or biometrics"];
const PADDINGS: Words = {
  1: "none",
  2: "OAEP",
  3: "PSS",
  4: "PKCS#1 for encryption",
  5: "PKCS#1 for signatures",
  64: "PKCS#7",
};
const KEY_PURPOSES: Words = {
  0: "encrypt",
  1: "decrypt",
  2: "sign",
  3: "verify",
  5: "wrap keys",
  6: "agree on keys",
  7: "attest keys",
};

const isNumeric = (number: number): boolean => /^-?\d+$/.test(`${number}`);
const word = (words: Words, number: number): string => words[Number(number)] ?? `${number}`;

/** The package's types say OctetString for some fields that it hands over as an ArrayBuffer. */
function bytesOf(octets: OctetString | ArrayBuffer): Buffer {
  return Buffer.from(octets instanceof OctetString ? octets.buffer : octets);
}

const asNumber = (label: string) => (number: number) => [`${label}: ${number}`];
const asText = (label: string) => (octets: OctetString) => [`${label}: ${bytesOf(octets)}`];
const asHex = (label: string) => (octets: OctetString) => [`${label}: ${hexText(octets.buffer)}`];
const asFlag = (sentence: string) => () => [sentence];
const asWords = (label: string, words: Words) => (numbers: number | number[]) => {
  const chosen = checkedMembers([numbers].flat(), isNumeric).map((number) => word(words, number));
  return [`${label}: ${chosen.join(", ")}`];
};
const asTime = (label: string) => (milliseconds: number) => {
  const date = new Date(Number(milliseconds));
  return [`${label}: ${date.getUTCFullYear() <= 9999 ? utcText(date) : milliseconds}`];
};
/** 202401 is January 2024, and 20240105 a day in it. */
const asPatchLevel = (label: string) => (level: number) => {
  const parts = /^(\d{4})(\d\d)(\d\d)?$/.exec(`${level}`)?.slice(1);
  return [`${label}: ${parts?.filter(Boolean).join("-") ?? level}`];
};

/** 140000 is 14.0.0. */
function versionLines(version: number): string[] {
  const parts = /^(\d+)(\d\d)(\d\d)$/.exec(`${version}`)?.slice(1);
  return [`Android version: ${parts?.map(Number).join(".") ?? version}`];
}

function rootOfTrustLines(root: RootOfTrust): string[] {
  return [
    `Boot: ${word(BOOT_STATES, root.verifiedBootState)}`,
    `Bootloader: ${root.deviceLocked ? "locked" : "unlocked"}`,
    `Boot key: ${hexText(root.verifiedBootKey.buffer)}`,
    ...lineIfPresent(root.verifiedBootHash, (hash) => `Boot hash: ${hexText(hash.buffer)}`),
  ];
}

function applicationLines(encoded: OctetString): string[] {
  const application = decode(AttestationApplicationId, readAny(encoded.buffer));
  return [
    ...(application.packageInfos ?? []).map(
      ({ packageName, version }) => `App: ${bytesOf(packageName)}, version ${version}`,
    ),
    ...(application.signatureDigests ?? []).map(
      (digest) => `App's signer, SHA-256: ${hexText(bytesOf(digest))}`,
    ),
  ];
}

type Authorizations = Required<AuthorizationList>;

const AUTHORIZATIONS: {
  [Name in keyof Authorizations]: (value: Authorizations[Name]) => string[];
} = {
  purpose: asWords("Purposes", KEY_PURPOSES),
  algorithm: asWords("Algorithm", ALGORITHMS),
  keySize: asNumber("Key size"),
  digest: asWords("Digests", DIGESTS),
  padding: asWords("Padding", PADDINGS),
  ecCurve: asWords("Curve", CURVES),
  rsaPublicExponent: asNumber("Public exponent"),
  mgfDigest: asWords("MGF1 digests", DIGESTS),
  rollbackResistance: asFlag("Cannot be restored once deleted"),
  rollbackResistant: asFlag("Cannot be restored once deleted"),
  earlyBootOnly: asFlag("Usable only early in the boot"),
  activeDateTime: asTime("Usable from"),
  originationExpireDateTime: asTime("Signs and encrypts until"),
  usageExpireDateTime: asTime("Verifies and decrypts until"),
  usageCountLimit: asNumber("Uses allowed"),
  noAuthRequired: asFlag("The user need not authenticate"),
  userAuthType: asWords("The user authenticates by", AUTHENTICATORS),
  authTimeout: asNumber("Seconds of use after authenticating"),
  allowWhileOnBody: asFlag("Stays usable while the device is worn"),
  trustedUserPresenceRequired: asFlag("The user must be present"),
  trustedConfirmationRequired: asFlag("The user must confirm what is signed"),
  unlockedDeviceRequired: asFlag("The device must be unlocked"),
  allApplications: asFlag("Usable by every app"),
  applicationId: asHex("Application ID"),
  creationDateTime: asTime("Created"),
  origin: asWords("Origin", ORIGINS),
  rootOfTrust: rootOfTrustLines,
  osVersion: versionLines,
  osPatchLevel: asPatchLevel("System patch level"),
  vendorPatchLevel: asPatchLevel("Vendor patch level"),
  bootPatchLevel: asPatchLevel("Boot patch level"),
  attestationApplicationId: applicationLines,
  attestationIdBrand: asText("Brand"),
  attestationIdDevice: asText("Device"),
  attestationIdProduct: asText("Product"),
  attestationIdSerial: asText("Serial number"),
  attestationIdImei: asText("IMEI"),
  attestationIdSecondImei: asText("Second IMEI"),
  attestationIdMeid: asText("MEID"),
  attestationIdManufacturer: asText("Manufacturer"),
  attestationIdModel: asText("Model"),
  deviceUniqueAttestation: asFlag("Attested with a key unique to the device"),
  moduleHash: asHex("Hash of the modules"),
};

function authorizationLines(entry: Asn1): string[] {
  const lines = unlessDamaged(() =>
    Object.entries(decodeChoice(NonStandardAuthorization, entry))
      .filter(([, value]) => value !== undefined)
      .flatMap(([name, value]) => AUTHORIZATIONS[name as keyof Authorizations](value as never)),
  );
  return lines ?? [`Other: ${hexText(entry.bytes)}`];
}

function listLines(heading: string, list: AnyValue): string[] {
  const entries = readAny(list).expect(Tag.sequence).children;
  return entries.length > 0 ? underHeading(heading, entries.flatMap(authorizationLines)) : [];
}

export const describeAndroidAttestation: Describer = (value) => {
  const key = decode(Attestation, value);
  const unlessEmpty = (label: string, octets: OctetString): string[] =>
    octets.byteLength > 0 ? asHex(label)(octets) : [];
  return [
    `Attested in ${word(SECURITY_LEVELS, key.attestationSecurityLevel)}, version ${key.attestationVersion}`,
    `Key held in ${word(SECURITY_LEVELS, key.keymasterSecurityLevel)}, version ${key.keymasterVersion}`,
    ...unlessEmpty("Challenge", key.attestationChallenge),
    ...unlessEmpty("Unique ID", key.uniqueId),
    ...listLines("Enforced by hardware", key.teeEnforced),
    ...listLines("Enforced by software", key.softwareEnforced),
  ];
};

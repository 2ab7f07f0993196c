/** The `keystore.pkcs12.*` properties, with which keytool is told how to protect a file. */
import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import type { DigestName } from "@/lib/pki/pbe/digests";
import type { Scheme } from "@/lib/pki/pbe/scheme";
import type { JavaProperties } from "../core/codec";
import type { Keystore } from "../core/model";
import { detailsOf, protectedBy } from "./details";
import type { MacScheme } from "./mac";
import { ITERATIONS, PRESET_PROTECTION } from "./protection";

const PREFIX = "keystore.pkcs12.";
/** Java's own bound. */
const MAX_ITERATIONS = 5_000_000;

const DIGEST_NAMES = new Map<string, DigestName>([
  ["SHA1", "sha1"],
  ["SHA224", "sha224"],
  ["SHA256", "sha256"],
  ["SHA384", "sha384"],
  ["SHA512", "sha512"],
  ["SHA512/224", "sha512-224"],
  ["SHA512/256", "sha512-256"],
]);

const FIXED_SCHEME_NAMES = new Map<string, Exclude<Scheme["name"], "pbes2">>([
  ["PBEWITHSHA1ANDDESEDE", "sha1-3des"],
  ["PBEWITHSHA1ANDRC2_40", "sha1-rc2-40"],
  ["PBEWITHSHA1ANDRC2_128", "sha1-rc2-128"],
  ["PBEWITHSHA1ANDRC4_40", "sha1-rc4-40"],
  ["PBEWITHSHA1ANDRC4_128", "sha1-rc4-128"],
  ["PBEWITHMD5ANDDES", "md5-des"],
]);

function unknownAlgorithm(name: string, example: string): KeyloftError {
  return new KeyloftError(
    "invalid-input",
    `Keyloft cannot protect a PKCS#12 file with "${visible(name)}". Use a name such as ${example}.`,
  );
}

function iterationCount(properties: JavaProperties, name: string): number {
  const text = properties.get(PREFIX + name);
  if (!text) return ITERATIONS;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_ITERATIONS)
    return Number(text);
  throw new KeyloftError(
    "invalid-input",
    `${PREFIX}${name} takes a number from 1 to ${MAX_ITERATIONS}.`,
  );
}

const DEFAULT_SCHEME = "PBEWithHmacSHA256AndAES_256";
const DEFAULT_MAC = "HmacPBESHA256";

function schemeNamed(name: string, iterations: number): Scheme {
  const fixed = FIXED_SCHEME_NAMES.get(name.toUpperCase());
  if (fixed) return { name: fixed, iterations };
  const [, digestName = "", bits] =
    /^PBEWITHHMAC(.+)ANDAES_(128|256)$/.exec(name.toUpperCase()) ?? [];
  const digest = DIGEST_NAMES.get(digestName);
  if (!digest) throw unknownAlgorithm(name, DEFAULT_SCHEME);
  const cipher = bits === "128" ? "aes-128-cbc" : "aes-256-cbc";
  return { name: "pbes2", cipher, kdf: { kind: "pbkdf2", digest, iterations } };
}

/** Undefined when no property says how to protect keys. */
function keyScheme(properties: JavaProperties): Scheme | undefined {
  const name =
    properties.get(`${PREFIX}keyProtectionAlgorithm`) ??
    properties.get("keystore.PKCS12.keyProtectionAlgorithm");
  if (!name && !properties.get(`${PREFIX}keyPbeIterationCount`)) return undefined;
  return schemeNamed(name || DEFAULT_SCHEME, iterationCount(properties, "keyPbeIterationCount"));
}

function certificateScheme(properties: JavaProperties): Scheme | undefined {
  const name = properties.get(`${PREFIX}certProtectionAlgorithm`) || DEFAULT_SCHEME;
  if (name.toUpperCase() === "NONE") return undefined;
  return schemeNamed(name, iterationCount(properties, "certPbeIterationCount"));
}

function macScheme(properties: JavaProperties): MacScheme | undefined {
  const name = properties.get(`${PREFIX}macAlgorithm`) || DEFAULT_MAC;
  if (name.toUpperCase() === "NONE") return undefined;
  const digest = DIGEST_NAMES.get(/^HMACPBE(.+)$/.exec(name.toUpperCase())?.[1] ?? "");
  if (!digest) throw unknownAlgorithm(name, DEFAULT_MAC);
  return { kind: "pkcs12", digest, iterations: iterationCount(properties, "macIterationCount") };
}

/** As in Java, `legacy` overrides the others, and in an existing file only new keys are affected. */
export function withJavaProperties(
  store: Keystore,
  properties: JavaProperties,
  isNew: boolean,
): Keystore {
  const legacy = properties.has(`${PREFIX}legacy`) ? PRESET_PROTECTION.compatible : undefined;
  const keys = legacy?.keys ?? keyScheme(properties);
  const { protection } = detailsOf(store);
  if (!isNew) {
    if (!keys) return store;
    return { ...store, pkcs12: { ...detailsOf(store), protection: { ...protection, keys } } };
  }
  if (legacy) return protectedBy(store, legacy);
  const [certificates, mac] = [certificateScheme(properties), macScheme(properties)];
  const defaultKeys = (certificates ?? mac) && protection.keys;
  return protectedBy(store, { keys: keys ?? defaultKeys, certificates, mac });
}

/** What a user should know about how a keystore is protected. */
import { CIPHERS } from "@/lib/pki/pbe/ciphers";
import { cipherOf, describeScheme, type Scheme, schemeRounds } from "@/lib/pki/pbe/scheme";
import {
  FORMATS,
  keyEntries,
  type Keystore,
  type KeystoreFormat,
  type Pkcs12Details,
} from "./model";
import { describeMac } from "./pkcs12/mac";
import { isUnprotected } from "./pkcs12/protection";
import { keyScheme } from "./stored-key";

export interface Warning {
  readonly code:
    | "integrity-unchecked"
    | "no-mac"
    | "weak-mac"
    | "weak-encryption"
    | "mixed-encryption"
    | "plain-keys"
    | "legacy-format"
    | "closed-parts"
    | "hidden-from-java"
    | "non-ascii-password";
  readonly text: string;
}

/** RFC 8018 §4.2. */
const MIN_ITERATIONS = 1000;
const UPGRADE = "Convert it to the Modern protection, unless old software must read it.";

function weakness(scheme: Scheme | undefined): string[] {
  if (!scheme) return [];
  if (CIPHERS[cipherOf(scheme)].weak) return [describeScheme(scheme)];
  return schemeRounds(scheme) < MIN_ITERATIONS
    ? [`${describeScheme(scheme)} with too few iterations`]
    : [];
}

function* pkcs12Warnings(
  store: Keystore,
  { protection, closedParts }: Pkcs12Details,
): Generator<Warning> {
  const keys = keyEntries(store).map(({ key }) => key);
  if (!protection.mac) {
    yield {
      code: "no-mac",
      text: "This file has no integrity check (MAC), so a change to it would go unnoticed.",
    };
  } else if (protection.mac.digest === "md5") {
    yield { code: "weak-mac", text: `Its integrity check uses MD5. ${UPGRADE}` };
  }
  const weak = new Set([protection.certificates, ...keys.map(keyScheme)].flatMap(weakness));
  if (weak.size > 0) {
    yield {
      code: "weak-encryption",
      text: `It is encrypted with ${[...weak].join(" and ")}, which is weak. Edits keep that. ${UPGRADE}`,
    };
  }
  if (protection.mixed && protection.certificates) {
    yield {
      code: "mixed-encryption",
      text: `Its parts are encrypted in different ways. An edit will put them all under ${describeScheme(protection.certificates)}.`,
    };
  }
  if (keys.some(({ exposed }) => exposed)) {
    yield {
      code: "plain-keys",
      text: "It holds a key that is not encrypted. Anyone with the file can use it.",
    };
  }
  if (closedParts.length > 0 && store.integrity !== "unchecked") {
    yield {
      code: "closed-parts",
      text: "Part of it is under another password or an unknown cipher. That part is not shown, and edits keep it as it is.",
    };
  }
  const hidden = store.entries.filter(
    (entry) => entry.kind === "certificate" && !entry.trusted,
  ).length;
  if (hidden > 0) {
    const subject = hidden === 1 ? "One certificate is" : `${hidden} certificates are`;
    yield {
      code: "hidden-from-java",
      text: `${subject} not visible to Java, which shows only those marked as trusted or in a key's chain.`,
    };
  }
}

export function passwordWarnings(format: KeystoreFormat, password = ""): Warning[] {
  if (format === "jks" || !/[^ -~]/.test(password)) return [];
  return [
    {
      code: "non-ascii-password",
      text: "Its password has characters outside ASCII, which Java 17 and earlier refuse for this format.",
    },
  ];
}

export function keystoreWarnings(store: Keystore): Warning[] {
  const warnings: Warning[] = [];
  if (store.integrity === "unchecked") {
    const hidden = store.pkcs12?.closedParts.length ? " Its encrypted contents are not shown." : "";
    warnings.push({
      code: "integrity-unchecked",
      text: `Integrity not checked: it was read without its password.${hidden}`,
    });
  }
  if (store.pkcs12) warnings.push(...pkcs12Warnings(store, store.pkcs12));
  else if (keyEntries(store).length > 0) {
    warnings.push({
      code: "legacy-format",
      text: `${FORMATS[store.format].label} protects keys weakly, and only Java reads it. Convert it to PKCS#12 if you can.`,
    });
  }
  // In JCEKS, only the protection of keys limits what a password may hold.
  const applies = store.format !== "jceks" || keyEntries(store).length > 0;
  return applies ? [...warnings, ...passwordWarnings(store.format, store.password)] : warnings;
}

/** One line, such as "Keys AES-256 (PBKDF2 with SHA-256), certificates 40-bit RC2, MAC SHA-1". */
export function describeProtection(store: Keystore): string {
  const { format, pkcs12 } = store;
  if (!pkcs12)
    return format === "jks"
      ? "Keys masked with SHA-1, SHA-1 integrity check"
      : "Keys 3DES, SHA-1 integrity check";
  if (isUnprotected(pkcs12.protection)) return "No password";
  const { certificates, mac } = pkcs12.protection;
  const keys = keyEntries(store).some(({ key }) => key.exposed)
    ? undefined
    : pkcs12.protection.keys;
  const describe = (scheme: Scheme | undefined): string =>
    scheme ? describeScheme(scheme) : "not encrypted";
  const encryption =
    describe(keys) === describe(certificates)
      ? describe(keys)
      : `Keys ${describe(keys)}, certificates ${describe(certificates)}`;
  return `${encryption}, ${mac ? `${describeMac(mac)} MAC` : "no MAC"}`;
}

/** What a user should know about how a keystore is protected. */
import { closedPartCount, CODECS, integrityWeakness } from "./codecs";
import type { Warning } from "./core/codec";
import { FORMATS, type KeystoreFormat } from "./core/formats";
import { keyEntries, type Keystore } from "./core/model";

export type { Warning } from "./core/codec";

export function passwordWarnings(format: KeystoreFormat, password = ""): Warning[] {
  if (FORMATS[format].asciiPasswordFor === "nothing" || !/[^ -~]/.test(password)) return [];
  return [
    {
      code: "non-ascii-password",
      text: "Its password has characters outside ASCII, which Java 17 and earlier refuse for this format.",
    },
  ];
}

export function keystoreWarnings(store: Keystore): Warning[] {
  const { label, legacy, asciiPasswordFor } = FORMATS[store.format];
  const hasKeys = keyEntries(store).length > 0;
  const warnings: Warning[] = [];
  if (store.integrity === "unchecked") {
    const hidden = closedPartCount(store) > 0 ? " Its encrypted contents are not shown." : "";
    warnings.push({
      code: "integrity-unchecked",
      text: `Integrity not checked: it was read without its password.${hidden}`,
    });
  }
  warnings.push(...(CODECS[store.format].warnings?.(store) ?? []));
  const weakness = integrityWeakness(store);
  if (weakness) warnings.push({ code: "weak-integrity", text: weakness });
  if (legacy && hasKeys) {
    warnings.push({
      code: "legacy-format",
      text: `${label} protects keys weakly, and only Java reads it. Convert it to PKCS#12 if you can.`,
    });
  }
  if (asciiPasswordFor === "file" || hasKeys)
    warnings.push(...passwordWarnings(store.format, store.password));
  return warnings;
}

/** One line, such as "Keys AES-256 (PBKDF2 with SHA-256), certificates 40-bit RC2, MAC SHA-1". */
export function describeProtection(store: Keystore): string {
  return CODECS[store.format].describeProtection(store);
}

/** keytool's verdicts on algorithms, after the JDK's disabledAlgorithms and legacyAlgorithms. */
import type { AlgorithmIdentifier } from "@/lib/pki/asn1/reader";
import { KEY_ALGORITHMS } from "@/lib/pki/keys/key-algorithms";
import { describeKey, type KeyDescription } from "@/lib/pki/keys/keys";
import { signatureName } from "@/lib/pki/x509/signature";
import { warn } from "../io/output";

type Weakness = "disabled" | "weak" | undefined;

function signatureWeakness(name: string): Weakness {
  if (/^MD[25]with/.test(name)) return "disabled";
  return name.startsWith("SHA1with") ? "weak" : undefined;
}

function keyWeakness({ algorithm, bits = 0, weakness }: KeyDescription): Weakness {
  if (!weakness) return undefined;
  return algorithm === "EC" || bits < 1024 ? "disabled" : "weak";
}

/** "RSA", "EC (secp256r1)", "XDH". */
export function keyAlgorithmName({ algorithm, curve, label }: KeyDescription): string {
  if (algorithm === "X25519" || algorithm === "X448") return "XDH";
  return curve ? `EC (${curve})` : (algorithm ?? label);
}

function keyName(key: KeyDescription): string {
  const name = keyAlgorithmName(key);
  if (key.algorithm && KEY_ALGORITHMS[key.algorithm].postQuantum) return `${name} key`;
  return key.bits === undefined ? `${name} key of unknown size` : `${key.bits}-bit ${name} key`;
}

const withWeaknessNote = (text: string, verdict: Weakness): string =>
  verdict ? `${text} (${verdict})` : text;

export function keyText(spki: Buffer): string {
  const key = describeKey(spki);
  return withWeaknessNote(keyName(key), keyWeakness(key));
}

/** Nothing relies on the signature of a certificate that is itself trusted. */
export function signatureText(algorithm: AlgorithmIdentifier, trusted = false): string {
  const name = signatureName(algorithm);
  return trusted ? name : withWeaknessNote(name, signatureWeakness(name));
}

function warnOfWeakness(label: string, what: string, verdict: Weakness, aspect: string): void {
  if (!verdict) return;
  const fate =
    verdict === "disabled"
      ? " and is disabled."
      : `. This ${aspect} will be disabled in a future update.`;
  warn(`${label} uses ${what} which is considered a security risk${fate}`);
}

interface KeyAndSignature {
  readonly signatureAlgorithm?: AlgorithmIdentifier | undefined;
  readonly spki?: Buffer | undefined;
}

/** `label` begins the sentence: "The certificate", "<alias>". */
export function warnIfWeak(
  label: string,
  { signatureAlgorithm, spki }: KeyAndSignature,
  trusted = false,
): void {
  if (signatureAlgorithm && !trusted) {
    const name = signatureName(signatureAlgorithm);
    warnOfWeakness(label, `the ${name} signature algorithm`, signatureWeakness(name), "algorithm");
  }
  const key = spki && describeKey(spki);
  if (key?.weakness) warnOfWeakness(label, `a ${keyName(key)}`, keyWeakness(key), "key size");
}

export function numberedLabel(label: string, index: number, count: number): string {
  return count === 1 ? label : `${label} #${index + 1} of ${count}`;
}

/** keytool's verdicts on algorithms, after the JDK's disabledAlgorithms and legacyAlgorithms. */
import type { AlgorithmIdentifier } from "@/lib/pki/asn1/reader";
import { describeKey, type KeyDescription } from "@/lib/pki/keys";
import { signatureName } from "@/lib/pki/signature";
import { warn } from "./io/output";

type Verdict = "disabled" | "weak" | undefined;

function judgeSignature(name: string): Verdict {
  if (/^MD[25]with/.test(name)) return "disabled";
  return name.startsWith("SHA1with") ? "weak" : undefined;
}

function judgeKey({ algorithm, bits = 0, weakness }: KeyDescription): Verdict {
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
  return key.bits === undefined ? `${name} key of unknown size` : `${key.bits}-bit ${name} key`;
}

const marked = (text: string, verdict: Verdict): string =>
  verdict ? `${text} (${verdict})` : text;

export function keyText(spki: Buffer): string {
  const key = describeKey(spki);
  return marked(keyName(key), judgeKey(key));
}

/** Nothing relies on the signature of a certificate that is itself trusted. */
export function signatureText(algorithm: AlgorithmIdentifier, trusted = false): string {
  const name = signatureName(algorithm);
  return trusted ? name : marked(name, judgeSignature(name));
}

function report(label: string, what: string, verdict: Verdict, aspect: string): void {
  if (!verdict) return;
  const fate =
    verdict === "disabled"
      ? " and is disabled."
      : `. This ${aspect} will be disabled in a future update.`;
  warn(`${label} uses ${what} which is considered a security risk${fate}`);
}

interface Judged {
  readonly signatureAlgorithm?: AlgorithmIdentifier | undefined;
  readonly spki?: Buffer | undefined;
}

/** `label` begins the sentence: "The certificate", "<alias>". */
export function warnIfWeak(
  label: string,
  { signatureAlgorithm, spki }: Judged,
  trusted = false,
): void {
  if (signatureAlgorithm && !trusted) {
    const name = signatureName(signatureAlgorithm);
    report(label, `the ${name} signature algorithm`, judgeSignature(name), "algorithm");
  }
  const key = spki && describeKey(spki);
  if (key?.weakness) report(label, `a ${keyName(key)}`, judgeKey(key), "key size");
}

export function oneOfMany(label: string, index: number, count: number): string {
  return count === 1 ? label : `${label} #${index + 1} of ${count}`;
}

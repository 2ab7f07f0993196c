import { KeyloftError } from "@/lib/pki/base/error";
import { fingerprint, type FingerprintDigest } from "@/lib/pki/base/fingerprint";

/** A fingerprint that someone was told through another channel. */
export interface ExpectedFingerprint {
  readonly digest: FingerprintDigest;
  /** Lowercase, without separators. */
  readonly hex: string;
}

/** Weakest first. The length of a fingerprint tells its digest. */
export const FINGERPRINT_DIGESTS: Record<
  FingerprintDigest,
  { label: string; bytes: number; weak: boolean }
> = {
  md5: { label: "MD5", bytes: 16, weak: true },
  sha1: { label: "SHA-1", bytes: 20, weak: true },
  sha256: { label: "SHA-256", bytes: 32, weak: false },
  sha384: { label: "SHA-384", bytes: 48, weak: false },
  sha512: { label: "SHA-512", bytes: 64, weak: false },
};

const DIGESTS = Object.keys(FINGERPRINT_DIGESTS) as FingerprintDigest[];
const MAX_TEXT_LENGTH = 65_536;
const LABEL = /\b(?:sha[-_ ]?(?:1|256|384|512)|md5)\b/gi;
/** Whole words made of hex bytes, with at most a little punctuation between them. */
const HEX_RUN =
  /(?<![\p{L}\d])(?:[\da-f]{2})+(?:[\s:.,_\p{Pd}]{1,40}(?:[\da-f]{2})+)*(?![\p{L}\d])/giu;

function invalidFingerprint(message: string): KeyloftError {
  return new KeyloftError("invalid-input", message, { field: "fingerprint" });
}

function digestOfLength(hex: string): FingerprintDigest | undefined {
  return DIGESTS.find((digest) => FINGERPRINT_DIGESTS[digest].bytes * 2 === hex.length);
}

/** A run may have picked up a neighbouring word that happens to be hex, as in `…9f  ca.der`. */
function fingerprintDigitsIn(run: string): string {
  const digits = (text: string): string => text.replace(/[^\da-f]/gi, "").toLowerCase();
  const whole = digits(run);
  return [whole, ...run.split(/\s+/).map(digits)].find(digestOfLength) ?? whole;
}

/**
 * Reads a fingerprint in any case, separator or digest, bare or within keytool's or OpenSSL's
 * output. Where several digests of one certificate are pasted, the strongest is used.
 */
export function parseFingerprint(text: string): ExpectedFingerprint {
  if (text.length > MAX_TEXT_LENGTH)
    throw invalidFingerprint("This is too long. Paste only the fingerprint.");
  const cleaned = text
    .normalize("NFKC")
    .replace(/\p{Cf}|\b0x/giu, "")
    // In keytool's listing, a serial number or key identifier can be as long as a fingerprint.
    .replace(
      /^[ \t]*serial number:.*$|^Extensions:[^]*?(?=^Alias name:|^Certificate\[|$(?![^]))/gim,
      "|",
    );
  const namedDigests = new Set(
    cleaned.match(LABEL)?.map((label) => label.toLowerCase().replace(/[-_ ]/, "")),
  );
  const runs = (cleaned.replace(LABEL, "|").match(HEX_RUN) ?? []).map(fingerprintDigitsIn);

  // If the text names a digest, accept only that: a SHA-256 cut to 20 bytes must not pass as SHA-1.
  const possibleDigests = DIGESTS.filter(
    (digest) => namedDigests.size === 0 || namedDigests.has(digest),
  );
  const digest = possibleDigests.findLast((candidate) =>
    runs.some((hex) => digestOfLength(hex) === candidate),
  );
  if (!digest) {
    const longest = Math.max(0, ...runs.map((hex) => hex.length));
    const found =
      longest < 8
        ? "No fingerprint was found in this text"
        : `This has ${longest} hex digits in a row`;
    throw invalidFingerprint(
      `${found}. Paste a whole fingerprint: SHA-256 has 64 digits, and SHA-1 has 40.`,
    );
  }
  const [hex, another] = new Set(runs.filter((run) => digestOfLength(run) === digest));
  if (another)
    throw invalidFingerprint(
      "This text holds the fingerprints of several certificates. Paste only one.",
    );
  return { digest, hex: hex as string };
}

export function hasFingerprint(der: Buffer, expected: ExpectedFingerprint): boolean {
  return fingerprint(der, expected.digest) === expected.hex;
}

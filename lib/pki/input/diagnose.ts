/** Says why nothing could be read, where the bytes give the cause away. */
import { KeyloftError } from "../error";
import { decodeText } from "./text";

const BINARY_HINT = "Copy the original again in binary mode, or carry it as base64.";

export function damagedByTextConversion(): KeyloftError {
  return new KeyloftError(
    "malformed",
    `This file was damaged by being treated as text, for example by Maven resource filtering, Git line-ending conversion or an editor. ${BINARY_HINT}`,
  );
}

// How the first bytes of JKS, JCEKS and DER look once decoded and saved as UTF-8, UTF-16 or ASCII.
const TRANSCODED =
  /^(efbbbf)?((efbfbd){2}|c3bec3adc3bec3ad|(c38e){4}|(3f){2,4}000000|30(efbfbd|c28[0-4]|e2809a|c692|3f..{1,3}020103))|^fffe(3000|fe00ed00|ce00ce00|fdfffdff)/;

const FOREIGN_TEXT: readonly (readonly [RegExp, string])[] = [
  [
    /^version https:\/\/git-lfs/,
    'This is a Git LFS pointer, not the file itself. Run "git lfs pull" and use the file that it fetches.',
  ],
  [
    /BEGIN OPENSSH PRIVATE KEY/,
    'This is an OpenSSH key. Convert a copy with "ssh-keygen -p -m PKCS8 -f FILE".',
  ],
  [
    /^(ssh-(rsa|ed25519|dss)|ecdsa-sha2-\S+) |BEGIN SSH2|^PuTTY-User-Key/,
    "This is an SSH key, which is not an X.509 certificate or key.",
  ],
  [
    /BEGIN (X9\.42 )?(DH|DSA|EC) PARAMETERS/,
    "This holds only the parameters of an algorithm, and no key or certificate.",
  ],
  [/^SPKAC=/, "This is a Netscape SPKAC request. Ask for a PKCS#10 request instead."],
  [/BEGIN PGP /, "This is OpenPGP data, which is not an X.509 certificate or key."],
  [
    /^\$ANSIBLE_VAULT|^.GITCRYPT/,
    "This file is still encrypted by Ansible Vault or git-crypt. Decrypt it first.",
  ],
  [
    /^<(!doctype html|html)/i,
    "This is a web page, perhaps a sign-in or error page that was saved in place of the file.",
  ],
];

/** By their first bytes, in hex. */
const FOREIGN_BINARY: readonly (readonly [RegExp, string])[] = [
  [/^1ef1b5b0/, 'This is a Microsoft PVK key. Convert it with "openssl rsa -inform PVK -in FILE".'],
  [
    /^0702000000.40000/,
    'This is a Microsoft key blob. Convert it with "openssl rsa -inform MSBLOB -in FILE".',
  ],
  [
    /^0000000043455254/,
    "This is a Microsoft serialised store (.sst). Export it again as PKCS#7 (.p7b).",
  ],
  [
    /^6b796368/,
    "This is a macOS keychain. Export its items as PKCS#12 (.p12) with Keychain Access.",
  ],
  [
    /^53514c69746520666f726d61742033/,
    'This is an SQLite database. If it is an NSS store, export from it with "pk12util -o".',
  ],
  [/^1f8b08/, "This is a gzip archive. Unpack it first."],
];

export function diagnose(bytes: Buffer): KeyloftError {
  const text = decodeText(bytes.subarray(0, 4096)).trim();
  if (text === "")
    return new KeyloftError("unrecognised", "There is nothing to read: this is empty.");
  const head = bytes.toString("hex", 0, 16);
  if (TRANSCODED.test(head)) return damagedByTextConversion();
  const foreign =
    FOREIGN_BINARY.find(([pattern]) => pattern.test(head)) ??
    FOREIGN_TEXT.find(([pattern]) => pattern.test(text));
  if (foreign) return new KeyloftError("unrecognised", foreign[1]);
  if (bytes[0] === 0x30 && ((bytes[1] as number) & 0xf8) === 0x80) {
    return new KeyloftError("malformed", `This file is damaged or cut short. ${BINARY_HINT}`);
  }
  if (/^MI[AIG][A-Za-z\d+/\s]{20}/.test(text)) {
    return new KeyloftError(
      "malformed",
      "This base64 text is damaged or cut short. Copy it again, whole.",
    );
  }
  return new KeyloftError(
    "unrecognised",
    "This is not a keystore, certificate, request, revocation list or key.",
  );
}

/** Binary data in which every line feed follows a carriage return has been through a conversion. */
export function hasConvertedLineEnds(bytes: Buffer): boolean {
  let count = 0;
  for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1), count++) {
    if (bytes[at - 1] !== 0x0d) return false;
  }
  return count >= 2;
}

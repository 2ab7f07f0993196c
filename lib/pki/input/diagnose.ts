/** Says why nothing could be read, where the bytes give the cause away. */
import { KeyloftError } from "../base/error";
import { foreignBinaryFormat, foreignTextFormat } from "./foreign-formats";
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

export const UNKNOWN_CONTENT =
  "This is not a keystore, certificate, request, revocation list or key.";

export function diagnose(bytes: Buffer): KeyloftError {
  const text = decodeText(bytes.subarray(0, 4096)).trim();
  if (text === "")
    return new KeyloftError("unrecognised", "There is nothing to read: this is empty.");
  const head = bytes.toString("hex", 0, 16);
  if (TRANSCODED.test(head)) return damagedByTextConversion();
  const foreign = foreignBinaryFormat(bytes) ?? foreignTextFormat(text);
  if (foreign)
    return new KeyloftError("unrecognised", `This is ${foreign.name}. ${foreign.advice}`);
  if (bytes[0] === 0x30 && ((bytes[1] as number) & 0xf8) === 0x80) {
    return new KeyloftError("malformed", `This file is damaged or cut short. ${BINARY_HINT}`);
  }
  if (/^MI[AIG][A-Za-z\d+/\s]{20}/.test(text)) {
    return new KeyloftError(
      "malformed",
      "This base64 text is damaged or cut short. Copy it again, whole.",
    );
  }
  return new KeyloftError("unrecognised", UNKNOWN_CONTENT);
}

/** Binary data in which every line feed follows a carriage return has been through a conversion. */
export function hasConvertedLineEnds(bytes: Buffer): boolean {
  let count = 0;
  for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1), count++) {
    if (bytes[at - 1] !== 0x0d) return false;
  }
  return count >= 2;
}

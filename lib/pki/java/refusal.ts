/** How the checks in this folder report a reason: they throw it, as a clause without a full stop. */
import type { Asn1 } from "../asn1/reader";
import { isKeyloftError, KeyloftError } from "../base/error";

export function refuse(reason: string): never {
  throw new KeyloftError("unsupported", reason);
}

/** Runs `check`, and reports ASN.1 that it could not read as damage to `part`. */
export function checkPart(part: string, check: () => void): void {
  try {
    check();
  } catch (error) {
    if (!isKeyloftError(error) || error.code === "unsupported") throw error;
    refuse(`${part} is damaged`);
  }
}

export function requireWellFormed(condition: boolean): asserts condition {
  if (!condition) throw new KeyloftError("malformed", "The data is damaged.");
}

/** A BIT STRING begins with its count of unused bits. */
export function checkBits({ content }: Asn1): void {
  const [unusedBits = 8] = content;
  requireWellFormed(unusedBits === 0 || (unusedBits < 8 && content.length > 1));
}

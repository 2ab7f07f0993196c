/** How the checks in this folder report a reason: they throw it, as a clause without a full stop. */
import { isKeyloftError, KeyloftError } from "../error";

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

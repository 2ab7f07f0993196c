/** The ways in which a keystore's password check can end badly. */
import { KeyloftError } from "@/lib/pki/base/error";
import { FORMATS } from "./formats";
import type { Keystore } from "./model";

export function wrongPassword(): KeyloftError {
  return new KeyloftError("wrong-password", "That password does not open this keystore.");
}

/** For a password that fails the integrity check and yet decrypts the contents. It is still a guess. */
export function alteredAfterSaving(): KeyloftError {
  return new KeyloftError(
    "wrong-password",
    "This keystore fails its integrity check, although the password decrypts part of it. Either the file is damaged, or that is a key's password and not the keystore's.",
  );
}

/** For a format that cannot be written without one. */
export function requirePassword({ format, password }: Keystore): string {
  if (password !== undefined) return password;
  throw new KeyloftError(
    "password-required",
    `${FORMATS[format].label} keystores need a password.`,
  );
}

/** Saving what was never checked would put a fresh seal on whatever had been tampered with. */
export function requireUnlocked(store: Keystore): void {
  if (store.integrity === "unchecked") {
    throw new KeyloftError("keystore-locked", "This needs the keystore's password.");
  }
}

/** Values that a browser carries for the server, and can neither read nor alter. */
import { isKeyloftError } from "@/lib/pki/base/error";
import { runtime } from "./runtime";

export function sealForBrowser(value: unknown, purpose: string, expiresAt: Date): string {
  const plain = Buffer.from(JSON.stringify([expiresAt.getTime(), value]));
  return runtime().keyring.seal(plain, `browser ${purpose}`).toString("base64url");
}

/** Undefined if it is absent, altered, expired, or was sealed for another purpose. */
export function openFromBrowser(sealed: string | undefined, purpose: string): unknown {
  if (!sealed) return undefined;
  try {
    const plain = runtime().keyring.open(Buffer.from(sealed, "base64url"), `browser ${purpose}`);
    const [expiresAt, value] = JSON.parse(plain.toString()) as [number, unknown];
    return expiresAt > Date.now() ? value : undefined;
  } catch (error) {
    if (isKeyloftError(error)) return undefined;
    throw error;
  }
}

import { KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";

/** A failure in keytool's words. Scripts match on them, the name of Java's exception included. */
export function keytoolError(message: string, exception = "java.lang.Exception"): KeyloftError {
  return new KeyloftError("invalid-input", `${exception}: ${message}`);
}

/** A command line that makes no sense. It is answered with help, on standard error. */
export class UsageError extends Error {}

/** An alias or file name as keytool's messages quote it. */
export function inAngleBrackets(name: string): string {
  return `<${visible(name)}>`;
}

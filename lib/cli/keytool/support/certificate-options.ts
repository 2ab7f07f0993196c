/** The options that shape a new certificate, and the key that signs it. */
import type { Keystore } from "@/lib/keystore/core/model";
import { parseExtensionOptions } from "@/lib/pki/extensions/keytool-option";
import type { CertificateFields } from "@/lib/pki/issuing/certificate";
import { addDays, parseStartDate } from "@/lib/pki/issuing/validity";
import { type Certificate, type Extension, parseCertificate } from "@/lib/pki/x509/certificate";
import type { Name } from "@/lib/pki/x509/name";
import { parseName } from "@/lib/pki/x509/name-parser";
import { type Signer, softwareSigner } from "@/lib/pki/x509/signer";
import { inAngleBrackets, keytoolError } from "../io/errors";
import type { Invocation } from "./invocation";
import type { OptionName } from "./options";
import { keyNamed, recoverPrivateKey } from "./passwords";

export function validityDays(call: Invocation): number {
  const days = call.integer("validity") ?? 90;
  if (days <= 0) throw keytoolError("Validity must be greater than zero");
  return days;
}

export function dnameOption(call: Invocation): Name | undefined {
  const text = call.get("dname");
  return text === undefined ? undefined : parseName(text);
}

function serialOption(text: string | undefined): bigint | undefined {
  if (text === undefined) return undefined;
  // RFC 5280 §4.1.2.2.
  const serial = /^(\d{1,49}|0x[\da-f]{1,40})$/i.test(text) ? BigInt(text) : 0n;
  if (serial > 0n && serial < 2n ** 159n) return serial;
  throw keytoolError(
    "-certserial takes a positive number of at most 20 bytes: decimal, or hex after 0x.",
  );
}

/** `requested` is what `-ext honored` picks from. */
export function certificateOptions(
  call: Invocation,
  requested: readonly Extension[] = [],
): Omit<CertificateFields, "subject" | "spki"> & { extensions: readonly Extension[] } {
  const start = call.get("startdate");
  const notBefore = start === undefined ? new Date() : parseStartDate(start);
  const notAfter = addDays(notBefore, validityDays(call));
  if (!(notAfter.getUTCFullYear() <= 9999))
    throw keytoolError(
      "Validity period ends after the year 9999, which a certificate cannot hold.",
    );
  const version = call.integer("x509version") ?? 3;
  if (version !== 1 && version !== 2 && version !== 3)
    throw keytoolError("-x509version is 1, 2 or 3.");
  const options = [...(call.has("ca") ? ["bc:critical"] : []), ...call.all("ext")];
  return {
    notBefore,
    notAfter,
    version,
    serial: serialOption(call.get("certserial")),
    signatureAlgorithm: call.get("sigalg"),
    extensions: parseExtensionOptions(options, requested),
  };
}

export interface SigningEntry {
  readonly chain: readonly Buffer[];
  readonly key: Signer;
  readonly certificate: Certificate;
}

export async function openSigningEntry(
  call: Invocation,
  store: Keystore,
  alias: string,
  option?: OptionName,
): Promise<SigningEntry> {
  const entry = keyNamed(store, alias);
  if (entry.kind !== "private-key" || !entry.chain[0])
    throw keytoolError(`Alias ${inAngleBrackets(alias)} has no public key (certificate)`);
  const key = await recoverPrivateKey(call, store, entry, option);
  return {
    chain: entry.chain,
    key: softwareSigner(key),
    certificate: parseCertificate(entry.chain[0]),
  };
}

/** When an authority would like a certificate renewed (RFC 9773). */
import { createHash } from "node:crypto";
import { Asn1 } from "@/lib/pki/asn1/reader";
import * as der from "@/lib/pki/asn1/writer";
import { authorityKeyIdentifier, unlessDamaged } from "@/lib/pki/extensions/read";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { Directory } from "./directory";
import { parseMessage, renewalInfoMessage } from "./messages";

/** RFC 9773 §4.1. The serial is in its DER form, with any leading zero. */
export function certificateId(certificate: Certificate): string | undefined {
  const keyId = unlessDamaged(() => authorityKeyIdentifier(certificate)?.keyId);
  const serial = Asn1.parse(der.integer(certificate.serial)).content;
  return keyId && `${keyId.toString("base64url")}.${serial.toString("base64url")}`;
}

/**
 * A moment in the window, so that clients spread out. It follows from the certificate rather than from
 * chance, or else a client that asks often would always renew at the window's start.
 */
function momentIn(start: Date, end: Date, certificate: Certificate): Date {
  const share = createHash("sha256").update(certificate.der).digest().readUInt32BE() / 2 ** 32;
  return new Date(+start + share * (+end - +start));
}

/** Undefined when the directory has no usable advice for this certificate. */
export async function suggestedRenewal(
  directory: Directory,
  certificate: Certificate,
): Promise<Date | undefined> {
  const base = directory.resources.renewalInfo;
  const id = certificateId(certificate);
  if (!base || !id) return undefined;
  const url = directory.resolve(`${base.replace(/\/$/, "")}/${id}`);
  const { status, body } = await directory.send(url, { method: "GET" });
  const info = status === 200 ? parseMessage(renewalInfoMessage, body) : undefined;
  if (!info) return undefined;
  const moment = momentIn(info.suggestedWindow.start, info.suggestedWindow.end, certificate);
  return moment < certificate.notAfter ? moment : undefined;
}

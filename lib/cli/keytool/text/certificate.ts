import { colonHex, fingerprint } from "@/lib/pki/base/fingerprint";
import { type Certificate, formatSerial } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { keyText, signatureText } from "../support/weakness";
import { extensionsSection } from "./extensions";
import { javaTime } from "./java-forms";

/** keytool's labelled lines. */
export async function certificateText(certificate: Certificate, trusted = false): Promise<string> {
  const { der, subject, issuer, serial, notBefore, notAfter } = certificate;
  return `Owner: ${formatName(subject)}
Issuer: ${formatName(issuer)}
Serial number: ${formatSerial(serial)}
Valid from: ${javaTime(notBefore)} until: ${javaTime(notAfter)}
Certificate fingerprints:
\t SHA1: ${colonHex(fingerprint(der, "sha1"))}
\t SHA256: ${colonHex(fingerprint(der))}
Signature algorithm name: ${signatureText(certificate.signatureAlgorithm, trusted)}
Subject Public Key Algorithm: ${keyText(certificate.spki)}
Version: ${certificate.version}
${await extensionsSection("Extensions: ", certificate.extensions)}`;
}

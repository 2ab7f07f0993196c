/** -printcert and -printcertreq. */
import { archiveSigners } from "@/lib/pki/archives/archive-signers";
import { bufferSource, endsAsZip, openZip } from "@/lib/pki/archives/zip";
import { isLargeArchive, openRequest, readCertificates } from "@/lib/pki/input/read";
import type { CertificateRequest } from "@/lib/pki/objects/request";
import { describeTrustSettings } from "@/lib/pki/objects/trust-settings";
import type { Certificate } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { canVerify, verifySignature } from "@/lib/pki/x509/signature";
import { keytoolError } from "../io/errors";
import { readInput, readSource } from "../io/files";
import { print, warn } from "../io/output";
import type { Invocation } from "../support/invocation";
import { findTrusted, trustedWithoutAsking } from "../support/trusted";
import { keyText, numberedLabel, signatureText, warnIfWeak } from "../support/weakness";
import { certificateText } from "../text/certificate";
import { extensionsSection } from "../text/extensions";
import { javaPem } from "../text/java-forms";

/** Gives a certificate's text, and notes its weaknesses under `label`. */
type Describe = (certificate: Certificate, label: string) => Promise<string>;

const labelAt = (index: number, count: number): string =>
  numberedLabel("The certificate", index, count);

async function fileText(call: Invocation, describe: Describe): Promise<string> {
  const certificates = readCertificates(readSource(call.get("file")), warn);
  const texts: string[] = [];
  for (const [index, certificate] of certificates.entries()) {
    const label = labelAt(index, certificates.length);
    const heading = certificates.length > 1 ? `Certificate[${index + 1}]:\n` : "";
    texts.push(heading + (await describe(certificate, label)));
    const limits = certificate.trustSettings && describeTrustSettings(certificate.trustSettings);
    if (limits) warn(`${label} has trust settings. ${limits}`);
  }
  return texts.join("\n");
}

async function serverText(call: Invocation, describe: Describe): Promise<string> {
  const { serverChain } = await import("../support/server-chain");
  const chain = await serverChain(call);
  let all = "";
  for (const [index, certificate] of chain.entries()) {
    const text = await describe(certificate, labelAt(index, chain.length));
    all += call.has("rfc") ? text : `Certificate #${index}\n${"=".repeat(36)}\n${text}\n`;
  }
  return all;
}

async function jarText(call: Invocation, describe: Describe): Promise<string> {
  async function chainText(chain: readonly Certificate[], label: string): Promise<string> {
    let all = "";
    for (const [index, certificate] of chain.entries()) {
      const owner = `Certificate owner: ${formatName(certificate.subject)}\n\n`;
      const text = await describe(certificate, `${label} #${index + 1}`);
      all += `Certificate #${index + 1}:\n${call.has("rfc") ? owner : ""}${text}\n`;
    }
    return all;
  }
  const source = readSource(call.require("jarfile"));
  const archive = isLargeArchive(source) ? source : bufferSource(source as Buffer);
  if (!endsAsZip(archive))
    throw keytoolError("This is not a JAR, APK or other ZIP archive, or it is cut short.");
  const zip = openZip(archive);
  let all = "";
  for (const [index, { chain, timestamp }] of (await archiveSigners(zip)).entries()) {
    all += `Signer #${index + 1}:\n\n${await chainText(chain, "The certificate")}`;
    if (timestamp)
      all += `Timestamp:\n\n${await chainText(timestamp.chain, "The TSA certificate")}`;
  }
  return all || "Not a signed jar file\n";
}

export async function printcert(call: Invocation): Promise<void> {
  const sources = (["file", "sslserver", "jarfile"] as const).filter((name) => call.has(name));
  if (sources.length > 1)
    throw keytoolError(`Cannot specify both -${sources[0]} and -${sources[1]}`);
  if (call.has("starttls") || call.has("servername")) call.require("sslserver");
  const trusted = await trustedWithoutAsking(call);
  const describe: Describe = async (certificate, label) => {
    const known = findTrusted(trusted, certificate.der) !== undefined;
    warnIfWeak(label, certificate, known);
    return call.has("rfc")
      ? javaPem("CERTIFICATE", certificate.der)
      : certificateText(certificate, known);
  };
  const text = call.has("sslserver") ? serverText : call.has("jarfile") ? jarText : fileText;
  print(await text(call, describe));
}

async function attributesText(request: CertificateRequest): Promise<string> {
  const { describeAttributes } = await import("@/lib/pki/objects/request-attributes");
  return describeAttributes(request)
    .flatMap(({ oid, name, lines }) => [
      `Attribute: ${oid}${name === oid ? "" : ` (${name})`}\n`,
      ...lines.map((line) => `  ${line}\n`),
    ])
    .join("");
}

export async function printcertreq(call: Invocation): Promise<void> {
  const request = await openRequest(readInput(call.get("file")), warn);
  if (canVerify(request.signatureAlgorithm) && !verifySignature(request, request.spki))
    throw keytoolError("Invalid PKCS #10 signature", "java.security.SignatureException");
  print(`PKCS #10 Certificate Request (Version 1.0)
Subject: ${formatName(request.subject)}
Format: X.509
Public Key: ${keyText(request.spki)}
Signature algorithm: ${signatureText(request.signatureAlgorithm)}
${await attributesText(request)}${await extensionsSection("Extension Request:", request.extensions)}`);
  warnIfWeak("The certificate request", request);
}

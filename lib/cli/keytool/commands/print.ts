/** -printcert and -printcertreq. */
import type { Certificate } from "@/lib/pki/certificate";
import { readCertificates, readRequest } from "@/lib/pki/input/read";
import { formatName } from "@/lib/pki/name";
import { parseRequest } from "@/lib/pki/request";
import { canVerify, verifySignature } from "@/lib/pki/signature";
import { refusal } from "../errors";
import type { Invocation } from "../invocation";
import { readFile, readInput } from "../io/files";
import { print } from "../io/output";
import { certificateText } from "../text/certificate";
import { extensionsSection } from "../text/extensions";
import { javaPem } from "../text/java-forms";
import { findTrusted, trustedIfAny } from "../trusted";
import { keyText, oneOfMany, signatureText, warnIfWeak } from "../weakness";

/** Gives a certificate's text, and notes its weaknesses under `label`. */
type Show = (certificate: Certificate, label: string) => string;

const nth = (at: number, count: number): string => oneOfMany("The certificate", at, count);

function fileText(call: Invocation, show: Show): string {
  return readCertificates(readInput(call.get("file")))
    .map((certificate, at, { length }) => {
      const heading = length > 1 ? `Certificate[${at + 1}]:\n` : "";
      return heading + show(certificate, nth(at, length));
    })
    .join("\n");
}

async function serverText(call: Invocation, show: Show): Promise<string> {
  const { serverChain } = await import("../server-chain");
  return (await serverChain(call))
    .map((certificate, at, { length }) => {
      const text = show(certificate, nth(at, length));
      return call.has("rfc") ? text : `Certificate #${at}\n${"=".repeat(36)}\n${text}\n`;
    })
    .join("");
}

async function jarText(call: Invocation, show: Show): Promise<string> {
  const { jarSigners } = await import("@/lib/pki/jar");
  const chainText = (chain: readonly Certificate[], label: string): string =>
    chain
      .map((certificate, at) => {
        const owner = `Certificate owner: ${formatName(certificate.subject)}\n\n`;
        const text = show(certificate, `${label} #${at + 1}`);
        return `Certificate #${at + 1}:\n${call.has("rfc") ? owner : ""}${text}\n`;
      })
      .join("");
  const signers = jarSigners(readFile(call.require("jarfile"))).map(({ chain, timestamp }, at) => {
    const signer = `Signer #${at + 1}:\n\n${chainText(chain, "The certificate")}`;
    return timestamp
      ? `${signer}Timestamp:\n\n${chainText(timestamp.chain, "The TSA certificate")}`
      : signer;
  });
  return signers.join("") || "Not a signed jar file\n";
}

export async function printcert(call: Invocation): Promise<void> {
  const sources = (["file", "sslserver", "jarfile"] as const).filter((name) => call.has(name));
  if (sources.length > 1) throw refusal(`Cannot specify both -${sources[0]} and -${sources[1]}`);
  if (call.has("starttls") || call.has("servername")) call.require("sslserver");
  const trusted = await trustedIfAny(call);
  const show: Show = (certificate, label) => {
    const known = findTrusted(trusted, certificate.der) !== undefined;
    warnIfWeak(label, certificate, known);
    return call.has("rfc")
      ? javaPem("CERTIFICATE", certificate.der)
      : certificateText(certificate, known);
  };
  const text = call.has("sslserver") ? serverText : call.has("jarfile") ? jarText : fileText;
  print(await text(call, show));
}

export async function printcertreq(call: Invocation): Promise<void> {
  const request = parseRequest(readRequest(readInput(call.get("file"))));
  if (canVerify(request.signatureAlgorithm) && !verifySignature(request, request.spki))
    throw refusal("Invalid PKCS #10 signature", "java.security.SignatureException");
  print(`PKCS #10 Certificate Request (Version 1.0)
Subject: ${formatName(request.subject)}
Format: X.509
Public Key: ${keyText(request.spki)}
Signature algorithm: ${signatureText(request.signatureAlgorithm)}
${extensionsSection("Extension Request:", request.extensions)}`);
  warnIfWeak("The certificate request", request);
}

/** -printcrl and -checkcrl. */
import { visible } from "@/lib/pki/base/visible-text";
import { REVOCATION_REASONS } from "@/lib/pki/extensions/identifiers";
import { revocationReason } from "@/lib/pki/extensions/read";
import { readCrls, readEndCertificate } from "@/lib/pki/input/read";
import { type Crl, type CrlEntry, parseCrl } from "@/lib/pki/objects/crl";
import { formatSerial } from "@/lib/pki/x509/certificate";
import { formatName, sameName } from "@/lib/pki/x509/name";
import { signatureName, verifySignature } from "@/lib/pki/x509/signature";
import { keytoolError } from "../io/errors";
import { readSource } from "../io/files";
import { print, warn } from "../io/output";
import type { Invocation } from "../support/invocation";
import { type TrustedCertificate, trustedWithoutAsking } from "../support/trusted";
import { keyText, warnIfWeak } from "../support/weakness";
import { extensionTexts } from "../text/extensions";
import { hexDump, javaPem, javaTime, serialBytes } from "../text/java-forms";

async function entryText({ serial, revokedAt, extensions }: CrlEntry, at: number): Promise<string> {
  const details = (await extensionTexts(extensions)).map(
    (text, index) => `\n    [${index + 1}]: ${text}`,
  );
  const heading = details.length > 0 ? `\n    CRL Entry Extensions: ${details.length}` : "\n";
  return `\n[${at + 1}] SerialNumber: ${serialBytes(serial)}  On: ${javaTime(revokedAt)}${heading}${details.join("")}`;
}

async function crlText(crl: Crl): Promise<string> {
  const { signatureAlgorithm, nextUpdate, entries } = crl;
  const entryTexts: string[] = [];
  for (const [at, entry] of entries.entries()) entryTexts.push(await entryText(entry, at));
  const extensions = (await extensionTexts(crl.extensions)).map(
    (text, at) => `\n[${at + 1}]: ${text}`,
  );
  return [
    `X.509 CRL v${crl.version}\n`,
    `Signature Algorithm: ${signatureName(signatureAlgorithm)}, OID=${signatureAlgorithm.oid}\n`,
    `Issuer: ${formatName(crl.issuer)}\n\nThis Update: ${javaTime(crl.thisUpdate)}\n`,
    nextUpdate ? `Next Update: ${javaTime(nextUpdate)}\n` : "",
    entries.length > 0
      ? `\nRevoked Certificates: ${entries.length}${entryTexts.join("")}`
      : "\nNO certificates have been revoked\n",
    extensions.length > 0 ? `\nCRL Extensions: ${extensions.length}${extensions.join("")}` : "",
    `\nSignature:\n${hexDump(crl.signature)}\n\n`,
  ].join("");
}

function findCrlIssuer(
  crl: Crl,
  trusted: readonly TrustedCertificate[],
): TrustedCertificate | undefined {
  return trusted.find(
    ({ certificate }) =>
      sameName(certificate.subject, crl.issuer) && verifySignature(crl, certificate.spki),
  );
}

function notVerifiedText(call: Invocation): string {
  const hint = call.has("trustcacerts") ? "" : " or specify -trustcacerts";
  return `not verified. Make sure -keystore is correct${hint}.`;
}

export async function printcrl(call: Invocation): Promise<void> {
  const trusted = await trustedWithoutAsking(call);
  for (const crl of readCrls(readSource(call.get("file")), warn).map(parseCrl)) {
    print(call.has("rfc") ? javaPem("X509 CRL", crl.der) : await crlText(crl));
    const signer = findCrlIssuer(crl, trusted);
    const spki = signer?.certificate.spki;
    const stars = "*".repeat(43);
    print(
      signer && spki
        ? `Verified by ${visible(signer.alias)} in ${signer.source} with a ${keyText(spki)}\n`
        : `${stars}\nWARNING: ${notVerifiedText(call)}\n${stars}\n\n\n`,
    );
    warnIfWeak("The CRL", { signatureAlgorithm: crl.signatureAlgorithm, spki });
  }
}

export function givenCrls(call: Invocation): Crl[] {
  return call.all("crlfile").flatMap((path) => readCrls(readSource(path), warn).map(parseCrl));
}

/** A look-up only. `-verify -crlfile` also weighs each list's dates and scope. */
export async function checkcrl(call: Invocation): Promise<number> {
  call.require("crlfile");
  const { issuer, serial } = readEndCertificate(readSource(call.get("file")), warn).end;
  const crls = givenCrls(call).filter((crl) => sameName(crl.issuer, issuer));
  if (crls.length === 0)
    throw keytoolError(`No CRL given is from the certificate's issuer, ${formatName(issuer)}`);
  const trusted = await trustedWithoutAsking(call);
  for (const crl of crls) {
    if (!findCrlIssuer(crl, trusted)) warn(`The CRL is ${notVerifiedText(call)}`);
    if (crl.nextUpdate && crl.nextUpdate < new Date())
      warn(`The CRL was due to be replaced on ${javaTime(crl.nextUpdate)}.`);
  }
  const entry = crls
    .toSorted((a, b) => +b.thisUpdate - +a.thisUpdate)
    .flatMap((crl) => crl.entries)
    .find((one) => one.serial === serial);
  const subject = `The certificate with serial number ${formatSerial(serial)}`;
  if (!entry || revocationReason(entry) === "removeFromCRL") {
    print(`${subject} is not revoked by the CRL.\n`);
    return 0;
  }
  const { label } = REVOCATION_REASONS[revocationReason(entry)];
  print(`${subject} was revoked on ${javaTime(entry.revokedAt)}. Reason: ${label}.\n`);
  return 1;
}

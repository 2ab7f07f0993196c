import { fingerprint, publicKeyPin } from "../base/fingerprint";
import { toPem } from "../base/pem";
import { DecodingBudget } from "../extensions/decoding-budget";
import { describeExtensions, type ExtensionDescription } from "../extensions/describe";
import { isCa } from "../extensions/read";
import { describeKey } from "../keys/keys";
import { lintCertificate } from "../lint/lint";
import { isIssuedBy, isSelfIssued } from "../objects/chain";
import { type Certificate, formatSerial } from "../x509/certificate";
import { formatName, shortName } from "../x509/name";
import { signatureName } from "../x509/signature";
import { shownHostNames } from "./host-names";

/** How a certificate joins the one after it. `absent`: it is the last, and its issuer is not here. */
export type ChainLink = "signed" | "broken" | "self-signed" | "absent";

/** Everything that the viewer shows, as plain values that are safe to show. */
export interface CertificateView {
  readonly name: string;
  readonly hostNames: readonly string[];
  readonly subject: string;
  readonly issuerName: string;
  readonly issuer: string;
  readonly serial: string;
  readonly version: number;
  readonly notBefore: Date;
  readonly notAfter: Date;
  readonly key: string;
  readonly signature: string;
  readonly isCa: boolean;
  readonly link: ChainLink;
  readonly sha256: string;
  readonly sha1: string;
  readonly md5: string;
  readonly pin: string;
  readonly extensions: readonly ExtensionDescription[];
  readonly findings: ReturnType<typeof lintCertificate>;
  readonly pem: string;
}

function linkTo(certificate: Certificate, next: Certificate | undefined): ChainLink {
  if (next) return isIssuedBy(certificate, next) ? "signed" : "broken";
  return isSelfIssued(certificate) && isIssuedBy(certificate, certificate)
    ? "self-signed"
    : "absent";
}

function viewCertificate(
  certificate: Certificate,
  link: ChainLink,
  issuers: readonly Certificate[],
  budget: DecodingBudget,
): CertificateView {
  const { der, spki, subject, issuer, version, notBefore, notAfter } = certificate;
  return {
    name: shortName(subject) || "(no name)",
    hostNames: shownHostNames(certificate),
    subject: formatName(subject),
    issuerName: shortName(issuer),
    issuer: formatName(issuer),
    serial: formatSerial(certificate.serial),
    version,
    notBefore,
    notAfter,
    key: describeKey(spki).label,
    signature: signatureName(certificate.signatureAlgorithm),
    isCa: isCa(certificate),
    link,
    sha256: fingerprint(der),
    sha1: fingerprint(der, "sha1"),
    md5: fingerprint(der, "md5"),
    pin: publicKeyPin(spki),
    extensions: describeExtensions(certificate.extensions, budget),
    findings: lintCertificate(certificate, issuers),
    pem: toPem("CERTIFICATE", der),
  };
}

/**
 * A chain in the order given, leaf first. One certificate is a chain of one.
 * Pass one `budget` for all the chains of a file.
 */
export function viewChain(
  chain: readonly Certificate[],
  budget = new DecodingBudget(),
): CertificateView[] {
  const links = chain.map((certificate, index) => linkTo(certificate, chain[index + 1]));
  return chain.map((certificate, index) => {
    const lastIssuer = links.findIndex((link, at) => at >= index && link !== "signed");
    return viewCertificate(
      certificate,
      links[index] as ChainLink,
      chain.slice(index + 1, lastIssuer + 1),
      budget,
    );
  });
}

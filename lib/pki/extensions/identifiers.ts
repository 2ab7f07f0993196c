/** Extensions and the values they enumerate. Plain data, so that a form can import it. */

/**
 * Those that Keyloft's code refers to by name, and that lint takes clients to know. One that only
 * the viewer explains is a row of describe-further.ts instead.
 */
export const EXTENSIONS = {
  subjectDirectoryAttributes: { oid: "2.5.29.9", label: "Subject directory attributes" },
  subjectKeyIdentifier: { oid: "2.5.29.14", label: "Subject key identifier" },
  keyUsage: { oid: "2.5.29.15", label: "Key usage" },
  privateKeyUsagePeriod: { oid: "2.5.29.16", label: "Private key usage period" },
  subjectAltName: { oid: "2.5.29.17", label: "Subject alternative names" },
  issuerAltName: { oid: "2.5.29.18", label: "Issuer alternative names" },
  basicConstraints: { oid: "2.5.29.19", label: "Basic constraints" },
  crlNumber: { oid: "2.5.29.20", label: "CRL number" },
  reasonCode: { oid: "2.5.29.21", label: "Revocation reason" },
  invalidityDate: { oid: "2.5.29.24", label: "Invalidity date" },
  deltaCrlIndicator: { oid: "2.5.29.27", label: "Delta CRL indicator" },
  issuingDistributionPoint: { oid: "2.5.29.28", label: "Issuing distribution point" },
  certificateIssuer: { oid: "2.5.29.29", label: "Certificate issuer" },
  nameConstraints: { oid: "2.5.29.30", label: "Name constraints" },
  crlDistributionPoints: { oid: "2.5.29.31", label: "CRL distribution points" },
  certificatePolicies: { oid: "2.5.29.32", label: "Certificate policies" },
  policyMappings: { oid: "2.5.29.33", label: "Policy mappings" },
  authorityKeyIdentifier: { oid: "2.5.29.35", label: "Authority key identifier" },
  policyConstraints: { oid: "2.5.29.36", label: "Policy constraints" },
  extendedKeyUsage: { oid: "2.5.29.37", label: "Extended key usage" },
  freshestCrl: { oid: "2.5.29.46", label: "Delta CRL distribution points" },
  inhibitAnyPolicy: { oid: "2.5.29.54", label: "Inhibit any policy" },
  authorityInfoAccess: { oid: "1.3.6.1.5.5.7.1.1", label: "Authority information access" },
  qcStatements: { oid: "1.3.6.1.5.5.7.1.3", label: "Qualified certificate statements" },
  subjectInfoAccess: { oid: "1.3.6.1.5.5.7.1.11", label: "Subject information access" },
  tlsFeature: { oid: "1.3.6.1.5.5.7.1.24", label: "TLS features" },
  ocspNoCheck: { oid: "1.3.6.1.5.5.7.48.1.5", label: "OCSP no check" },
  signedTimestamps: {
    oid: "1.3.6.1.4.1.11129.2.4.2",
    label: "Certificate Transparency timestamps",
  },
  precertificatePoison: { oid: "1.3.6.1.4.1.11129.2.4.3", label: "Precertificate poison" },
  netscapeCertType: { oid: "2.16.840.1.113730.1.1", label: "Netscape certificate type" },
  netscapeComment: { oid: "2.16.840.1.113730.1.13", label: "Netscape comment" },
  microsoftTemplateName: { oid: "1.3.6.1.4.1.311.20.2", label: "Microsoft template name" },
  microsoftCaVersion: { oid: "1.3.6.1.4.1.311.21.1", label: "Microsoft CA version" },
  microsoftTemplate: { oid: "1.3.6.1.4.1.311.21.7", label: "Microsoft template" },
} as const;

export type ExtensionName = keyof typeof EXTENSIONS;

const NAMES_BY_OID = new Map<string, ExtensionName>(
  Object.entries(EXTENSIONS).map(([name, { oid }]) => [oid, name as ExtensionName]),
);

export function extensionNameOf(oid: string): ExtensionName | undefined {
  return NAMES_BY_OID.get(oid);
}

/** The attribute in which a request asks for extensions (PKCS#9 §5.4.2), and Microsoft's older one. */
export const EXTENSION_REQUEST = "1.2.840.113549.1.9.14";
export const MICROSOFT_EXTENSION_REQUEST = "1.3.6.1.4.1.311.2.1.14";

/** RFC 5280 §4.2.1.3, in the order of their bits. */
export const KEY_USAGES = {
  digitalSignature: "Digital signature",
  nonRepudiation: "Non-repudiation",
  keyEncipherment: "Key encipherment",
  dataEncipherment: "Data encipherment",
  keyAgreement: "Key agreement",
  keyCertSign: "Certificate signing",
  cRLSign: "CRL signing",
  encipherOnly: "Encipher only",
  decipherOnly: "Decipher only",
} as const;

export type KeyUsage = keyof typeof KEY_USAGES;
export const KEY_USAGE_NAMES = Object.keys(KEY_USAGES) as KeyUsage[];

/** RFC 5280 §4.2.1.12, under keytool's names. */
export const PURPOSES = {
  anyExtendedKeyUsage: { oid: "2.5.29.37.0", label: "Any purpose" },
  serverAuth: { oid: "1.3.6.1.5.5.7.3.1", label: "TLS server" },
  clientAuth: { oid: "1.3.6.1.5.5.7.3.2", label: "TLS client" },
  codeSigning: { oid: "1.3.6.1.5.5.7.3.3", label: "Code signing" },
  emailProtection: { oid: "1.3.6.1.5.5.7.3.4", label: "Email protection" },
  timeStamping: { oid: "1.3.6.1.5.5.7.3.8", label: "Timestamping" },
  OCSPSigning: { oid: "1.3.6.1.5.5.7.3.9", label: "OCSP signing" },
} as const;

export type Purpose = keyof typeof PURPOSES;

/** RFC 5280 §4.2.2. */
export const ACCESS_METHODS = {
  ocsp: { oid: "1.3.6.1.5.5.7.48.1", label: "OCSP responder" },
  caIssuers: { oid: "1.3.6.1.5.5.7.48.2", label: "Issuer's certificate" },
  timeStamping: { oid: "1.3.6.1.5.5.7.48.3", label: "Timestamping service" },
  caRepository: { oid: "1.3.6.1.5.5.7.48.5", label: "Repository" },
} as const;

/** RFC 5280 §5.3.1. */
export const REVOCATION_REASONS = {
  unspecified: { code: 0, label: "Unspecified" },
  keyCompromise: { code: 1, label: "Key compromised" },
  cACompromise: { code: 2, label: "Authority compromised" },
  affiliationChanged: { code: 3, label: "Affiliation changed" },
  superseded: { code: 4, label: "Superseded" },
  cessationOfOperation: { code: 5, label: "No longer in use" },
  certificateHold: { code: 6, label: "On hold" },
  removeFromCRL: { code: 8, label: "Hold released" },
  privilegeWithdrawn: { code: 9, label: "Privilege withdrawn" },
  aACompromise: { code: 10, label: "Attribute authority compromised" },
} as const;

export type RevocationReason = keyof typeof REVOCATION_REASONS;

/** What a person may choose. `removeFromCRL` is for delta CRLs, `aACompromise` for attribute certificates. */
export const REVOCATION_CHOICES = (Object.keys(REVOCATION_REASONS) as RevocationReason[]).filter(
  (reason) => reason !== "removeFromCRL" && reason !== "aACompromise",
);

/** After one of these, the key must not be certified again. */
export const COMPROMISES: RevocationReason[] = ["keyCompromise", "cACompromise"];

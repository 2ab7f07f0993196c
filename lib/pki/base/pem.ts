export type PemLabel =
  | "CERTIFICATE"
  | "CERTIFICATE REQUEST"
  | "NEW CERTIFICATE REQUEST"
  | "X509 CRL"
  | "PKCS7"
  | "PUBLIC KEY"
  | "PRIVATE KEY"
  | "ENCRYPTED PRIVATE KEY";

/** RFC 7468's strict form. */
export function toPem(label: PemLabel, der: Buffer): string {
  const lines = der.toString("base64").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}

export function certificatesToPem(certificates: readonly Buffer[]): string {
  return certificates.map((der) => toPem("CERTIFICATE", der)).join("");
}

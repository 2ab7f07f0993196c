import type { Finding } from "../base/finding";
import type { GeneralName } from "../extensions/general-name";
import { extensionNameOf, EXTENSIONS, type Purpose, PURPOSES } from "../extensions/identifiers";
import { extendedKeyUsage, isCa } from "../extensions/read";
import type { Certificate, CertificateDraft, Extension } from "../x509/certificate";

export interface Rule extends Omit<Finding, "message"> {
  /** The message, when the rule is broken. `issuers` is nearest first, and may be empty. */
  readonly check: (
    certificate: CertificateDraft,
    issuers: readonly Certificate[],
  ) => string | false | undefined;
}

/** Whether it is an end certificate whose extended key usage lists `purpose`. */
export function hasPurpose(certificate: CertificateDraft, purpose: Purpose): boolean {
  return (
    !isCa(certificate) && (extendedKeyUsage(certificate)?.includes(PURPOSES[purpose].oid) ?? false)
  );
}

export function isForTls(certificate: CertificateDraft): boolean {
  return hasPurpose(certificate, "serverAuth") || hasPurpose(certificate, "clientAuth");
}

/** For a message: its name in quotes, or its OID. */
export function extensionLabel({ oid }: Extension): string {
  const name = extensionNameOf(oid);
  return name ? `"${EXTENSIONS[name].label}"` : oid;
}

/** A name for comparing with constraints. It need not be well formed, and is never encoded. */
export function nameToCompare(type: "dns" | "email", value: string): GeneralName {
  return { type, value, der: Buffer.alloc(0), content: Buffer.alloc(0) };
}

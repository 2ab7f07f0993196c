/** What inspecting a file finds. */
import type { Crl } from "@/lib/pki/objects/crl";
import type { CertificateRequest } from "@/lib/pki/objects/request";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { KeystoreFormat } from "./core/formats";

interface Placement {
  /** The keystore entry that holds it. */
  readonly alias?: string;
  /** The archive member or JSON Web Key that it came from. */
  readonly origin?: string | undefined;
  /** A remark on its role, such as being a JAR's signer. */
  readonly note?: string | undefined;
}

export type Inspected = Placement &
  (
    | { readonly kind: "certificate"; readonly certificate: Certificate }
    | {
        readonly kind: "csr";
        readonly request: CertificateRequest;
        readonly signature: "valid" | "invalid" | "unchecked";
      }
    | { readonly kind: "crl"; readonly crl: Crl }
    | { readonly kind: "public-key"; readonly spki: Buffer }
    /** `spki` is undefined while the key is locked, and for an algorithm that cannot be used. */
    | { readonly kind: "private-key"; readonly locked: boolean; readonly spki: Buffer | undefined }
    | {
        readonly kind: "secret-key";
        readonly locked: boolean;
        readonly algorithm?: string;
        readonly bits?: number;
      }
  );

export interface Inspection {
  /** The kinds of file found, in words. */
  readonly summary: string;
  readonly keystores: readonly { readonly format: KeystoreFormat; readonly protection: string }[];
  readonly objects: readonly Inspected[];
  readonly warnings: readonly string[];
  /** Whether a password, or another one, would show more. */
  readonly locked: boolean;
}

export type PartialInspection = Partial<Omit<Inspection, "summary">>;

import type { Inspected } from "./inspect";

/** Apart from `inspect`, so that a page can import it without the codecs. */
export const INSPECTED_KINDS: Readonly<Record<Inspected["kind"], string>> = {
  certificate: "Certificate",
  csr: "Certificate request",
  crl: "Revocation list",
  "public-key": "Public key",
  "private-key": "Private key",
  "secret-key": "Secret key",
};

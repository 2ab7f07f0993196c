import { Asn1 } from "@/lib/pki/asn1/reader";
import { Tag } from "@/lib/pki/asn1/tags";
import { unlessDamaged } from "@/lib/pki/extensions/read";

const PEM = /^-----BEGIN CERTIFICATE-----([\s\w+/=]+)-----END CERTIFICATE-----[\s\0]*$/;

/**
 * Some libraries store a certificate as PEM, or with padding after it, and Java reads both.
 * Anything else stays as it is, so that a save loses none of it.
 */
export function storedCertificate(bytes: Buffer): Buffer {
  if (bytes[0] !== Tag.sequence) {
    const body = PEM.exec(bytes.toString("latin1").trimStart())?.[1];
    return body === undefined ? bytes : Buffer.from(body, "base64");
  }
  const length = unlessDamaged(() => Asn1.parsePrefix(bytes).bytes.length) ?? bytes.length;
  const padded = length < bytes.length && /^[\s\0]+$/.test(bytes.toString("latin1", length));
  return padded ? bytes.subarray(0, length) : bytes;
}

import { KeyloftError } from "@/lib/pki/base/error";
import { colonHex } from "@/lib/pki/base/fingerprint";
import { authorityKeyIdentifier, unlessDamaged } from "@/lib/pki/extensions/read";
import { keyIdOf } from "@/lib/pki/issuing/key-identifiers";
import { keyIdsAgree } from "@/lib/pki/objects/chain";
import { type Certificate, formatSerial, parseCertificate } from "@/lib/pki/x509/certificate";
import { formatName, shortName } from "@/lib/pki/x509/name";
import { type Authority, authorityChain } from "../authorities/record";
import { db, toBuffer } from "../base/db";

/**
 * What an authority issued names it by its key identifier, so a new certificate with another one
 * breaks their chains. Throws if that would happen to certificates issued here, and otherwise
 * returns warnings. The oldest current one decides, so that an earlier change can be undone.
 */
export async function checkKeyIdChange(
  authority: Authority,
  successor: Certificate,
): Promise<string[]> {
  const keyId = keyIdOf(authorityChain(authority)[0]);
  if (authority.request || keyId.equals(keyIdOf(successor))) return [];
  const oldest = await db().issuedCertificate.findFirst({
    where: { authorityId: authority.id, revokedAt: null, notAfter: { gt: new Date() } },
    orderBy: { id: "asc" },
    select: { certificate: { select: { der: true } } },
  });
  const shown = colonHex(keyId.toString("hex"));
  if (oldest && !keyIdsAgree(parseCertificate(toBuffer(oldest.certificate.der)), successor)) {
    throw new KeyloftError(
      "invalid-input",
      `This certificate has another key identifier, so what the authority issued would not verify under it. Have it made again with the subject key identifier ${shown}.`,
    );
  }
  return [
    `This certificate changes the authority's key identifier. Certificates that name it as ${shown} may not verify under the new one.`,
  ];
}

/**
 * What an authority issued elsewhere may name it by serial number as well (RFC 5280 §4.2.1.1). Warns if
 * a certificate that Keyloft has seen does, or its own, which is a sign that its former software did.
 */
export async function checkSerialChange(
  authority: Authority,
  successor: Certificate,
): Promise<string[]> {
  const [current] = authorityChain(authority);
  if (authority.request || current.serial === successor.serial) return [];
  const seen = await db().certificate.findMany({
    where: {
      issuer: formatName(current.subject),
      notAfter: { gt: new Date() },
      issued: { none: {} },
    },
    select: { der: true },
  });
  const dependant = [...seen.map(({ der }) => parseCertificate(toBuffer(der))), current].find(
    (one) => unlessDamaged(() => authorityKeyIdentifier(one)?.serial) === current.serial,
  );
  if (!dependant) return [];
  return [
    `Certificates such as ${shortName(dependant.subject)} name this authority by its former serial number, ${formatSerial(current.serial)}, so OpenSSL refuses them under the new certificate. Keep the former one on clients until they are replaced.`,
  ];
}

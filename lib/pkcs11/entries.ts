/** A token's objects as keystore entries, by the rules of Java's SunPKCS11 provider. */
import { unlessDamaged } from "@/lib/pki/extensions/read";
import { buildChain } from "@/lib/pki/objects/chain";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { formatName } from "@/lib/pki/x509/name";
import { PRIVATE_KEY } from "./keys";
import type { TokenSession } from "./session";
import type { Handle } from "./slots";

export const CERTIFICATE = { CKA_CLASS: "CKO_CERTIFICATE", CKA_CERTIFICATE_TYPE: "CKC_X_509" };

export interface TokenCertificate {
  readonly handle: Handle;
  readonly id: Buffer;
  readonly label: string;
  readonly trusted: boolean;
  readonly certificate: Certificate;
}

export interface TokenEntry {
  readonly kind: "private-key" | "secret-key" | "certificate";
  /** Unlike a file's, it keeps its letter case. */
  readonly alias: string;
  /** The object whose label is the alias: the certificate, or a secret key. */
  readonly handle: Handle;
  readonly id: Buffer;
  /** Its own certificate first. */
  readonly chain: readonly Certificate[];
}

export interface TokenContents {
  readonly entries: readonly TokenEntry[];
  readonly certificates: readonly TokenCertificate[];
  /** Java shows a private key only if a certificate has its CKA_ID. */
  readonly keysWithoutCertificate: number;
}

/** Most tokens show these before any login. */
export async function readTokenCertificates(session: TokenSession): Promise<TokenCertificate[]> {
  const found: TokenCertificate[] = [];
  for (const handle of await session.find(CERTIFICATE)) {
    const value = await session.read(handle, "CKA_VALUE");
    const certificate = unlessDamaged(() => parseCertificate(value));
    if (!certificate) continue;
    found.push({
      handle,
      certificate,
      id: await session.read(handle, "CKA_ID"),
      label: (await session.read(handle, "CKA_LABEL")).toString(),
      trusted: await session.readFlag(handle, "CKA_TRUSTED"),
    });
  }
  return found;
}

/** Certificates that share a label are told apart by their issuers and serial numbers. */
function aliasOf(own: TokenCertificate, all: readonly TokenCertificate[]): string {
  const { label, id, certificate } = own;
  if (label === "") return `0x${id.toString("hex")}`;
  if (!all.some((other) => other !== own && other.label === label)) return label;
  const issuer = formatName(certificate.issuer).replaceAll(", ", ",").toLowerCase();
  return `${label}/${issuer}/${certificate.serial}`;
}

export async function readToken(session: TokenSession): Promise<TokenContents> {
  const certificates = await readTokenCertificates(session);
  const pool = certificates.map(({ certificate }) => certificate);
  const keyIds: Buffer[] = [];
  for (const key of await session.find(PRIVATE_KEY)) keyIds.push(await session.read(key, "CKA_ID"));
  const entries = certificates.flatMap((own): TokenEntry[] => {
    const { handle, id, certificate, trusted } = own;
    const common = { alias: aliasOf(own, certificates), handle, id };
    if (id.length > 0 && keyIds.some((keyId) => keyId.equals(id)))
      return [{ ...common, kind: "private-key", chain: buildChain(certificate, pool) }];
    return trusted ? [{ ...common, kind: "certificate", chain: [certificate] }] : [];
  });
  const keysWithoutCertificate = keyIds.filter(
    (keyId) => !entries.some(({ id }) => id.equals(keyId)),
  ).length;
  for (const handle of await session.find({ CKA_CLASS: "CKO_SECRET_KEY" })) {
    const alias = (await session.read(handle, "CKA_LABEL")).toString();
    const id = await session.read(handle, "CKA_ID");
    if (alias !== "") entries.push({ kind: "secret-key", alias, handle, id, chain: [] });
  }
  return { entries, certificates, keysWithoutCertificate };
}

/** What an authority publishes without sign-in. */
import { certificatesToPem, toPem } from "@/lib/pki/base/pem";
import { db, toBuffer } from "../base/db";
import { idInput } from "./inputs";
import { authorityChain } from "./record";

export interface PublicFile {
  readonly bytes: Buffer;
  readonly type: string;
}

const PEM = "application/x-pem-file";

/** The DER types are those of RFC 2585 §4. Undefined for anything that is not published. */
export async function publicFile(id: string, file: string): Promise<PublicFile | undefined> {
  if (!idInput.safeParse(id).success) return undefined;
  if (file === "ca.crl" || file === "crl.pem") {
    const crl = await db().crl.findUnique({ where: { authorityId: id }, select: { der: true } });
    if (!crl) return undefined;
    const der = toBuffer(crl.der);
    return file === "ca.crl"
      ? { bytes: der, type: "application/pkix-crl" }
      : { bytes: Buffer.from(toPem("X509 CRL", der)), type: PEM };
  }
  const authority = await db().authority.findFirst({
    where: { id, request: null },
    select: { chain: true },
  });
  if (!authority) return undefined;
  const chain = authorityChain(authority).map(({ der }) => der);
  if (file === "ca.crt") return { bytes: chain[0] as Buffer, type: "application/pkix-cert" };
  const part = new Map([
    ["ca.pem", chain.slice(0, 1)],
    ["chain.pem", chain],
    ["root.pem", chain.slice(-1)],
  ]).get(file);
  return part && { bytes: Buffer.from(certificatesToPem(part)), type: PEM };
}

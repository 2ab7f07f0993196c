import { z } from "zod";
import type { RevocationReason } from "@/lib/pki/extensions/identifiers";
import { revocationReason } from "@/lib/pki/extensions/read";
import { parseCrlWith, readCrlEntry } from "@/lib/pki/objects/crl";
import { formatSerial } from "@/lib/pki/x509/certificate";
import type { Principal } from "../access/principal";
import { findAuthority } from "../authorities/record";
import { db, toBuffer } from "../base/db";
import { queryInput } from "../base/input";
import { type Page, pageInput, readPage } from "../base/paging";

export interface CrlEntryView {
  readonly serial: string;
  readonly revokedAt: Date;
  readonly reason: RevocationReason;
  /** Absent for a certificate that was issued elsewhere. */
  readonly issued: { readonly id: string; readonly name: string } | undefined;
}

export const crlEntryQuery = z.object({ q: queryInput, page: pageInput });

/** The entries of the published CRL itself, newest first. */
export async function listCrlEntries(
  principal: Principal,
  authorityId: string,
  { q = "", page }: z.output<typeof crlEntryQuery>,
): Promise<Page<CrlEntryView>> {
  await findAuthority(principal, authorityId);
  const crl = await db().crl.findUnique({ where: { authorityId }, select: { der: true } });
  const wanted = serialQuery(q);
  const entries = (crl ? parseCrlWith(toBuffer(crl.der), (entry) => entry).entries : [])
    .filter((entry) => {
      if (wanted === "") return true;
      const userCertificate = entry.at(0);
      return formatSerial(userCertificate.bigint()).startsWith(wanted);
    })
    .reverse();
  return readPage(page, async ({ skip, take }) => {
    const shown = entries
      .slice(skip, skip + take)
      .map(readCrlEntry)
      .map((entry) => ({
        serial: formatSerial(entry.serial),
        revokedAt: entry.revokedAt,
        reason: revocationReason(entry),
      }));
    const where = { authorityId, serial: { in: shown.map(({ serial }) => serial) } };
    const own = await db().issuedCertificate.findMany({
      where,
      select: { id: true, serial: true, certificate: { select: { name: true } } },
    });
    return shown.map((entry) => {
      const row = own.find(({ serial }) => serial === entry.serial);
      return { ...entry, issued: row && { id: row.id, name: row.certificate.name } };
    });
  });
}

/** A serial number as other tools print it, in the form that is stored. */
function serialQuery(text: string): string {
  return text
    .toLowerCase()
    .replace(/[:\s]/g, "")
    .replace(/^(?:0x)?0*/, "");
}

import { z } from "zod";
import { buildChain } from "@/lib/pki/objects/chain";
import { type CertificateView, viewChain } from "@/lib/pki/view/certificate-view";
import { authorize, may } from "../access/authorize";
import type { Principal } from "../access/principal";
import { db } from "../base/db";
import { findCertificate, findStoredIssuers } from "../certificates/lookup";
import { certificateRow } from "../certificates/store";
import { certificatesInUseFor } from "../certificates/visibility";
import { type InventoryItem, readInventoryItems } from "./inventory";
import { type Place, placesOf } from "./places";
import { findRenewableEntries, type RenewableEntry } from "./renewable";

export interface InventoryRecord {
  /** The certificate, then those of its issuers that are known here. */
  readonly chain: readonly CertificateView[];
  readonly places: readonly Place[];
  readonly renewable: readonly RenewableEntry[];
  /** Addresses that have presented it. */
  readonly sightings: readonly {
    readonly id: string;
    readonly target: string;
    readonly lastSeenAt: Date;
  }[];
  /** Older certificates of the same subject that are still in use. */
  readonly predecessors: readonly InventoryItem[];
  readonly successors: readonly InventoryItem[];
}

const SHOWN = 20;

export const certificateQuery = z.object({ sha256: z.string().toLowerCase() });

export async function describeCertificate(
  principal: Principal,
  { sha256 }: z.output<typeof certificateQuery>,
): Promise<InventoryRecord> {
  authorize(principal, "certificate.read");
  const certificate = await findCertificate(principal, sha256);
  const { subjectKey, notBefore, notAfter } = certificateRow(certificate);
  // Selected by subject alone first, so that no database walks the expiry index looking for it.
  const namesakes = async (side: "lt" | "gt"): Promise<InventoryItem[]> => {
    const rows = await db().certificate.findMany({
      where: {
        subjectKey,
        AND: [
          { OR: certificatesInUseFor(principal).OR },
          {
            OR: [
              { notBefore: { [side]: notBefore } },
              { notBefore, notAfter: { [side]: notAfter } },
            ],
          },
        ],
      },
      orderBy: { notBefore: "desc" },
      take: SHOWN,
      select: { sha256: true },
    });
    return readInventoryItems(
      principal,
      { sha256: { in: rows.map((row) => row.sha256) } },
      "desc",
      {
        take: SHOWN,
      },
    );
  };
  const [issuers, places, renewable, sightings, predecessors, successors] = await Promise.all([
    findStoredIssuers(principal, [certificate]),
    placesOf(principal, [sha256]),
    findRenewableEntries(principal, [sha256]),
    may(principal, "server.read")
      ? db().sighting.findMany({
          where: { certificateId: sha256 },
          orderBy: { lastSeenAt: "desc" },
          take: SHOWN,
          select: { id: true, target: true, lastSeenAt: true },
        })
      : [],
    namesakes("lt"),
    namesakes("gt"),
  ]);
  return {
    chain: viewChain(buildChain(certificate, issuers)),
    places: places.get(sha256) ?? [],
    renewable: renewable.get(sha256) ?? [],
    sightings,
    predecessors,
    successors,
  };
}

import { z } from "zod";
import { buildChain } from "@/lib/pki/chain";
import { type CertificateView, viewChain } from "@/lib/pki/certificate-view";
import { type Principal, requireRole } from "../access/principal";
import { db } from "../base/db";
import { parseInput } from "../base/input";
import { type InventoryItem, readItems } from "./inventory";
import { findCertificate, knownIssuers } from "../certificates/lookup";
import { inUseFor, type Place, placesOf } from "./places";
import { certificateRow } from "../certificates/store";

export interface CertificateDetails {
  /** The certificate, then those of its issuers that are known here. */
  readonly chain: readonly CertificateView[];
  readonly places: readonly Place[];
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

export async function describeCertificate(
  principal: Principal,
  input: unknown,
): Promise<CertificateDetails> {
  requireRole(principal, "viewer");
  const { sha256 } = parseInput(z.object({ sha256: z.string().toLowerCase() }), input);
  const certificate = await findCertificate(principal, sha256);
  const { subjectKey, notBefore, notAfter } = certificateRow(certificate);
  // Selected by subject alone first, so that no database walks the expiry index looking for it.
  const namesakes = async (side: "lt" | "gt"): Promise<InventoryItem[]> => {
    const rows = await db().certificate.findMany({
      where: {
        subjectKey,
        AND: [
          { OR: inUseFor(principal).OR },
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
    return readItems(principal, { sha256: { in: rows.map((row) => row.sha256) } }, "desc", {
      take: SHOWN,
    });
  };
  const [issuers, places, sightings, predecessors, successors] = await Promise.all([
    knownIssuers(principal, [certificate]),
    placesOf(principal, [sha256]),
    db().sighting.findMany({
      where: { certificateId: sha256 },
      orderBy: { lastSeenAt: "desc" },
      take: SHOWN,
      select: { id: true, target: true, lastSeenAt: true },
    }),
    namesakes("lt"),
    namesakes("gt"),
  ]);
  return {
    chain: viewChain(buildChain(certificate, issuers)),
    places: places.get(sha256) ?? [],
    sightings,
    predecessors,
    successors,
  };
}

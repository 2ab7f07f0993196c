import { z } from "zod";
import { buildChain } from "@/lib/pki/chain";
import { type CertificateView, viewChain } from "@/lib/pki/certificate-view";
import { type Actor, requireRole } from "../accounts/actor";
import { db } from "../database/client";
import { parseInput } from "../input";
import { type InventoryItem, readItems } from "./inventory";
import { findCertificate, knownIssuers } from "./lookup";
import { inUseFor, type Place, placesOf } from "./places";
import { certificateRow } from "./store";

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
  actor: Actor,
  input: unknown,
): Promise<CertificateDetails> {
  requireRole(actor, "viewer");
  const { sha256 } = parseInput(z.object({ sha256: z.string().toLowerCase() }), input);
  const certificate = await findCertificate(actor, sha256);
  const { subjectKey, notBefore, notAfter } = certificateRow(certificate);
  // Selected by subject alone first, so that no database walks the expiry index looking for it.
  const namesakes = async (side: "lt" | "gt"): Promise<InventoryItem[]> => {
    const rows = await db().certificate.findMany({
      where: {
        subjectKey,
        AND: [
          { OR: inUseFor(actor).OR },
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
    return readItems(actor, { sha256: { in: rows.map((row) => row.sha256) } }, "desc", {
      take: SHOWN,
    });
  };
  const [issuers, places, sightings, predecessors, successors] = await Promise.all([
    knownIssuers(actor, [certificate]),
    placesOf(actor, [sha256]),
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

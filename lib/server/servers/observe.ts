import { z } from "zod";
import { fetchChain, type PeerChain } from "@/lib/peer/fetch-chain";
import { formatTarget, type Target } from "@/lib/peer/target";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { type Certificate, parseCertificate } from "@/lib/pki/x509/certificate";
import { db, type Transaction } from "../base/db";
import { flagInput } from "../base/input";
import { type CertificateRow, certificateRow, storeCertificates } from "../certificates/store";
import { connectionOptions } from "./network";

/** A server as a form or the API names it. `parseTarget` reads the parts. */
export const serverInput = z.object({
  /** `host`, `host:port`, `[v6]:port` or a URL. */
  address: z.string().max(4000, "This is too long for an address."),
  serverName: z.string().max(300, "This is too long for a host name.").optional(),
  starttls: z.string().max(20).optional(),
  viaProxy: flagInput,
});

/** What one check of a server found. */
export interface Observation {
  readonly target: Target;
  readonly peer: PeerChain;
  readonly certificates: readonly Certificate[];
  /** The server's own certificate. */
  readonly row: CertificateRow;
}

export async function observeServer(target: Target, viaProxy: boolean): Promise<Observation> {
  const peer = await fetchChain(target, await connectionOptions(viaProxy));
  try {
    const certificates = peer.chain.map((der) => parseCertificate(der));
    return { target, peer, certificates, row: certificateRow(certificates[0] as Certificate) };
  } catch (cause) {
    if (!isKeyloftError(cause)) throw cause;
    throw new KeyloftError(
      "peer-failed",
      `${formatTarget(target)} sent something unreadable. ${cause.message}`,
      { cause },
    );
  }
}

/** Adds to the history of an address. */
export async function recordSighting(tx: Transaction, { target, row }: Observation): Promise<void> {
  await storeCertificates(tx, [row]);
  const key = formatTarget(target);
  const now = new Date();
  const [latest] = await sightingsAt(key, 1);
  if (latest?.sha256 === row.sha256)
    await tx.sighting.update({ where: { id: latest.id }, data: { lastSeenAt: now } });
  else
    await tx.sighting.create({
      data: { target: key, certificateId: row.sha256, firstSeenAt: now, lastSeenAt: now },
    });
}

export interface SightingView {
  readonly id: string;
  readonly sha256: string;
  readonly name: string;
  readonly issuerName: string;
  readonly notAfter: Date;
  readonly firstSeenAt: Date;
  readonly lastSeenAt: Date;
}

/** Newest first. */
export async function sightingsAt(target: string, take: number): Promise<SightingView[]> {
  const rows = await db().sighting.findMany({
    where: { target },
    orderBy: [{ firstSeenAt: "desc" }, { id: "desc" }],
    take,
    select: {
      id: true,
      firstSeenAt: true,
      lastSeenAt: true,
      certificate: { select: { sha256: true, name: true, issuerName: true, notAfter: true } },
    },
  });
  return rows.map(({ certificate, ...times }) => ({ ...certificate, ...times }));
}

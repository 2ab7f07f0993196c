/** The authorities that were certified here, including those whose keys are kept elsewhere. */
import type { Certificate } from "@/lib/pki/x509/certificate";
import { cached, dropCached } from "../base/cache";
import { db } from "../base/db";
import { parseStored } from "../certificates/lookup";

const CACHE_KEY = "signed authorities";
/** Finding them scans every certificate, so other instances learn of a change only this soon. */
const KNOWN_FOR_MS = 60_000;

async function readSignedAuthorities(): Promise<Certificate[]> {
  const rows = await db().certificate.findMany({
    // Revoking one that was signed by mistake frees its name and key.
    where: {
      isCa: true,
      issued: { some: { OR: [{ revokedAt: null }, { reason: "certificateHold" }] } },
    },
    select: { der: true },
  });
  return rows.map(parseStored);
}

/** Call it after the commit that records or revokes an authority's certificate. */
export function forgetSignedAuthorities(): void {
  dropCached(CACHE_KEY);
}

export async function signedAuthorities(): Promise<Certificate[]> {
  try {
    return await cached(CACHE_KEY, readSignedAuthorities, KNOWN_FOR_MS);
  } catch (error) {
    forgetSignedAuthorities();
    throw error;
  }
}

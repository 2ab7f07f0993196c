/** An authority as policy sees it, with what only the database knows. */
import type { Issuer } from "@/lib/pki/issuing/issuer";
import type { CertificateSpec } from "@/lib/pki/issuing/spec";
import type { Certificate } from "@/lib/pki/x509/certificate";
import type { Principal } from "../access/principal";
import { type Authority, authorityChain, issuerOf } from "../authorities/record";
import { cached } from "../base/cache";
import { db } from "../base/db";
import { mayChooseSerial } from "./serials";

const PARSED_FOR_MS = 10 * 60_000;

async function readAuthorityCertificates(): Promise<Certificate[]> {
  const rows = await db().authority.findMany({ select: { certificateId: true, chain: true } });
  return rows.map((row) =>
    cached(
      `authority certificate ${row.certificateId}`,
      () => authorityChain(row)[0],
      PARSED_FOR_MS,
    ),
  );
}

export async function loadIssuer(
  principal: Principal,
  authority: Authority,
  { serial }: CertificateSpec,
): Promise<Issuer> {
  return {
    ...issuerOf(authority),
    // Requests that arrive in the same turn of the event loop share one read.
    otherAuthorities: await cached("authority certificates", readAuthorityCertificates, 0),
    refusesChosenSerial: serial !== undefined && !(await mayChooseSerial(principal, authority)),
  };
}

import type { Prisma } from "../base/database/generated/sqlite/client";
import { db } from "../base/db";

const AT_ONCE = 500;

/** The `searchId`s of the certificates that fit, a few at a time. It takes one pass, whatever the caller changes. */
export async function* certificateBatches(
  where: Prisma.CertificateWhereInput,
): AsyncIterable<number[]> {
  for (let last = 0; ;) {
    const rows = await db().certificate.findMany({
      where: { AND: where, searchId: { gt: last } },
      orderBy: { searchId: "asc" },
      select: { searchId: true },
      take: AT_ONCE,
    });
    const batch = rows.map(({ searchId }) => searchId as number);
    if (batch.length > 0) yield batch;
    if (batch.length < AT_ONCE) return;
    last = batch.at(-1) as number;
  }
}

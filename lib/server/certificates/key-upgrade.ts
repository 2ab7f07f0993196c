import { unlessDamaged } from "@/lib/pki/extensions/read";
import { keyIdentity } from "@/lib/pki/keys/key-identity";
import { db, transaction } from "../base/db";
import { runtime } from "../base/runtime";
import { parseStored } from "./lookup";

const ROWS_AT_ONCE = 500;

/**
 * Gives certificates that release 0.1.0 stored their `keyIdentity`, which SQL cannot compute. It runs
 * at every start, before anything is served, since a restored backup can bring such rows too.
 */
export async function identifyStoredKeys(): Promise<void> {
  for (let done = 0; ; done += ROWS_AT_ONCE) {
    const rows = await db().certificate.findMany({
      where: { keyIdentity: null },
      orderBy: { keyIdentity: "asc" },
      select: { sha256: true, der: true },
      take: ROWS_AT_ONCE,
    });
    if (rows.length === 0) return;
    if (done === ROWS_AT_ONCE) runtime().log.info("Indexing the stored certificates' keys, once");
    await transaction(async (tx) => {
      for (const { sha256, der } of rows) {
        // A row that no longer parses must not stop the start. No key can match its own hash.
        const identity = unlessDamaged(() => keyIdentity(parseStored({ der }).spki)) ?? sha256;
        await tx.$executeRaw`UPDATE "Certificate" SET "keyIdentity" = ${identity} WHERE "sha256" = ${sha256}`;
      }
    });
  }
}

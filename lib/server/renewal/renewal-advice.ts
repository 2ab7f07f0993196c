/** Lets an outside authority bring a renewal forward (RFC 9773), as it does before a revocation. */
import { suggestedRenewal } from "@/lib/peer/acme/renewal-info";
import { isKeyloftError } from "@/lib/pki/base/error";
import { parseCertificate } from "@/lib/pki/x509/certificate";
import { reachDirectory } from "../acme/outside/account";
import { type OutsideDirectory, storedDirectories } from "../acme/outside/stored";
import { db, toBuffer, transaction } from "../base/db";
import { runtime } from "../base/runtime";

async function askDirectory(stored: OutsideDirectory, stopping?: AbortSignal): Promise<void> {
  const rows = await db().managedEntry.findMany({
    where: { directoryId: stored.id, dueAt: { gt: new Date() } },
    include: { certificate: { select: { der: true } } },
  });
  if (rows.length === 0) return;
  const directory = await reachDirectory(stored, stopping);
  for (const { keystoreId, alias, certificateId, certificate, dueAt } of rows) {
    const suggested = await suggestedRenewal(
      directory,
      parseCertificate(toBuffer(certificate.der)),
    );
    if (!suggested || suggested >= dueAt) continue;
    await transaction((tx) =>
      tx.managedEntry.updateMany({
        where: { keystoreId, alias, certificateId, dueAt },
        data: { dueAt: suggested, nextTryAt: suggested },
      }),
    );
  }
}

export async function followRenewalAdvice(stopping?: AbortSignal): Promise<void> {
  for (const directory of await storedDirectories()) {
    if (stopping?.aborted) return;
    await askDirectory(directory, stopping).catch((error: unknown) => {
      if (!isKeyloftError(error)) throw error;
      runtime().log.warn({ error, directory: directory.name }, "An ACME directory gave no advice");
    });
  }
}

/** Unattended renewal of every entry of one managed keystore: 1,000 against 100. */
import { join } from "node:path";
import { COMMAND_LINE } from "@/lib/server/access/principal";
import { db, transaction } from "@/lib/server/base/db";
import { readConfig } from "@/lib/server/base/environment/config";
import { closeRuntime } from "@/lib/server/base/open";
import { renewDueEntries } from "@/lib/server/renewal/unattended";
import { openServices } from "@/lib/server/start";
import { createAuthority, uploadKeystore } from "@/testing/edge";
import { PASSWORD } from "@/testing/keystores";
import { ageingKeystore, manageKeystore } from "@/testing/renewal";
import { alternate, type Benchmark, compare } from "./measure";

/** Returns what renews all its entries once more, and says how long that took. */
async function managedKeystore(authorityId: string, size: number): Promise<() => Promise<number>> {
  const aliases = Array.from({ length: size }, (_, n) => `host-${n}`);
  const file = await ageingKeystore(aliases);
  const { id } = await uploadKeystore(COMMAND_LINE, { file, name: `${size}`, password: PASSWORD });
  await manageKeystore(COMMAND_LINE, {
    id,
    aliases,
    authorityId,
    password: PASSWORD,
    understood: true,
  });
  await renewDueEntries();
  return async () => {
    const due = { dueAt: new Date(), nextTryAt: new Date() };
    await transaction((tx) => tx.managedEntry.updateMany({ where: { keystoreId: id }, data: due }));
    const before = await db().issuedCertificate.count();
    const started = performance.now();
    await renewDueEntries();
    const elapsed = performance.now() - started;
    const renewed = (await db().issuedCertificate.count()) - before;
    if (renewed !== size) throw new Error(`${renewed} of ${size} entries were renewed.`);
    return elapsed;
  };
}

export const renewal: Benchmark = async function* (folder) {
  await openServices(readConfig({ KEYLOFT_DATA_DIR: join(folder, "data") }));
  try {
    const { id } = await createAuthority(COMMAND_LINE, {
      name: "Bench",
      password: PASSWORD,
      online: true,
    });
    const pairs = await alternate(
      3,
      await managedKeystore(id, 1000),
      await managedKeystore(id, 100),
    );
    const work = "Unattended renewal: 1,000 entries against 100";
    yield { work, unit: "ms", ...compare(pairs), target: { atMost: 12 } };
  } finally {
    await closeRuntime();
  }
};

/** An instance that does nothing but renew, over and over, until it is killed. */
import { COMMAND_LINE } from "@/lib/server/access/principal";
import { db, transaction } from "@/lib/server/base/db";
import { readConfig } from "@/lib/server/base/environment/config";
import { previewRenewal } from "@/lib/server/renewal/preview";
import { renewSoon } from "@/lib/server/renewal/renew-soon";
import { renewDueEntries } from "@/lib/server/renewal/unattended";
import { openServices } from "@/lib/server/start";

await openServices(readConfig(process.env));
// Loads the libraries, so that the kill falls in a renewal and not in start-up.
const { keystoreId, alias, authorityId } = await db().managedEntry.findFirst();
await previewRenewal(COMMAND_LINE, { id: keystoreId, alias, authorityId, newKey: true });
process.send("renewing");

for (;;) {
  const started = performance.now();
  // Each event that this writes asks for exactly one renewal. It also ends every claim, so that the
  // instances race for the same entries.
  await transaction(async (tx) => {
    for (const row of await db().managedEntry.findMany({ where: { dueAt: { gt: new Date() } } }))
      await renewSoon(COMMAND_LINE, { id: row.keystoreId, alias: row.alias });
    await tx.managedEntry.updateMany({ data: { nextTryAt: new Date() } });
  });
  await renewDueEntries();
  process.send(performance.now() - started);
}

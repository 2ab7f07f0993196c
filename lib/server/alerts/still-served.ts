/** The alert for a server that a renewal has not reached. */
import { colonHex } from "@/lib/pki/base/fingerprint";
import { formatUtcMinute } from "@/lib/pki/objects/wording";
import { SCHEDULER } from "../access/principal";
import { db, transaction } from "../base/db";
import { listStaleServers, type StaleServer } from "../renewal/hosts/served";
import type { AlertEvent } from "./channels/message";
import { raiseAlert } from "./outbox";

/** A restricted keystore and its entry go unnamed, since anyone may read the channel. */
function stillServed(stale: StaleServer, restricted: boolean): AlertEvent {
  const { keystoreId, keystoreName, alias, target, certificateId, renewedAt } = stale;
  const entry = restricted ? "An entry in a restricted keystore" : `"${alias}" in ${keystoreName}`;
  return {
    kind: "server.stale",
    title: `${target} still presents the old certificate`,
    text: `${entry} was renewed on ${formatUtcMinute(renewedAt)}. Check that the host fetches the keystore, and that the server reloads it.\nExpected SHA-256: ${colonHex(certificateId)}`,
    path: restricted ? `/servers/${stale.serverId}` : `/keystores/${keystoreId}/hosts`,
    data: {
      server: target,
      renewedAt,
      expectedSha256: certificateId,
      ...(!restricted && { keystore: { id: keystoreId, name: keystoreName }, alias }),
    },
  };
}

/** Once for each time that a server falls behind, however many renewals it then misses. */
export async function raiseStillServedAlerts(): Promise<void> {
  for (const stale of await listStaleServers(SCHEDULER)) {
    const { keystoreId, alias, serverId } = stale;
    const where = { keystoreId, alias, serverId, alerted: false };
    const tie = await db().serverTie.findFirst({ where, select: { keystore: true } });
    if (!tie || tie.keystore.sample) continue;
    await transaction(async (tx) => {
      const { count } = await tx.serverTie.updateMany({ where, data: { alerted: true } });
      if (count > 0) await raiseAlert(tx, stillServed(stale, tie.keystore.restricted));
    });
  }
}

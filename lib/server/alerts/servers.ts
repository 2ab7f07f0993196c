/** Alerts about watched servers. */
import { inDays } from "../base/days";
import { db, type Transaction } from "../base/db";
import type { ServerEvent } from "../servers/events";
import type { AlertEvent } from "./channels/message";
import { certificateChanged, serverUnreachable } from "./events";
import { markExpiryAlerted } from "./expiry";
import { raiseAlert } from "./outbox";

const QUIET_DAYS = 7;

/** Behind a load balancer, two certificates can take turns for as long as a rollout lasts. */
async function wasAlertedLately({ title }: AlertEvent, sha256: string): Promise<boolean> {
  const where = {
    createdAt: { gt: inDays(-QUIET_DAYS) },
    title,
    content: { contains: `"sha256":"${sha256}"` },
  };
  return (await db().alert.findFirst({ where, select: { id: true } })) !== null;
}

export async function alertOnServerEvent(tx: Transaction, event: ServerEvent): Promise<void> {
  if (event.kind === "unreachable")
    return raiseAlert(tx, serverUnreachable(event.server, event.reason));
  const { server, certificate } = event;
  const alert = certificateChanged(server, certificate);
  if (!(await wasAlertedLately(alert, certificate.sha256))) await raiseAlert(tx, alert);
  await markExpiryAlerted(tx, certificate);
}

/** Alerts about authorities whose key is in a token. */
import type { Authority } from "../authorities/record";
import { db, type Transaction } from "../base/db";
import { raiseAlert } from "./outbox";

/** A loose cable, or one instance that cannot reach the token, makes it come and go. */
const QUIET_MS = 15 * 60_000;

export async function alertOnHardwareOutage(
  tx: Transaction,
  { id, name }: Authority,
  reason: string,
): Promise<void> {
  const data = { authority: { id, name }, reason };
  const recent = await db().alert.findMany({
    where: { kind: "authority.unavailable", createdAt: { gt: new Date(Date.now() - QUIET_MS) } },
    select: { content: true },
  });
  if (recent.some(({ content }) => content.includes(JSON.stringify(data)))) return;
  await raiseAlert(tx, {
    kind: "authority.unavailable",
    title: `${name} cannot sign`,
    text: `${reason}\nUntil its token works again, it signs no certificates, CRLs or OCSP answers.`,
    path: `/authorities/${id}`,
    data,
  });
}

import { transaction, type Transaction } from "../../base/db";
import { latestPossible, type ScheduledJob } from "../../base/scheduler";
import { ATTEMPT_WINDOW_MS } from "../stranger-failures";
import { INVITATION_MS } from "./invitations";
import { forgetFutureCodes } from "./second-factor";

function forgetExpired(): Promise<void> {
  return transaction(async (tx) => {
    const past = { lt: new Date() };
    await tx.session.deleteMany({ where: { expiresAt: past } });
    await tx.invitation.deleteMany({ where: { expiresAt: past } });
    await tx.attempt.deleteMany({ where: { resetsAt: past } });
  });
}

/** A lock-out or a sign-in would otherwise last until the wrong date. */
async function undoAccountTimes(tx: Transaction): Promise<void> {
  await tx.attempt.deleteMany({ where: { resetsAt: { gt: latestPossible(ATTEMPT_WINDOW_MS) } } });
  await tx.session.deleteMany({ where: { authenticatedAt: { gt: latestPossible() } } });
  const expiresAt = new Date(Date.now() + INVITATION_MS);
  await tx.invitation.updateMany({ where: { expiresAt: { gt: expiresAt } }, data: { expiresAt } });
  await tx.apiToken.updateMany({
    where: { lastUsedAt: { gt: new Date() } },
    data: { lastUsedAt: new Date() },
  });
  await tx.user.updateMany({
    where: { vouchedAt: { gt: new Date() } },
    data: { vouchedAt: new Date() },
  });
  await forgetFutureCodes(tx);
}

export const ACCOUNT_JOBS: readonly ScheduledJob[] = [
  { name: "forget-expired", everyMs: 60_000, run: forgetExpired, undoClockStep: undoAccountTimes },
];

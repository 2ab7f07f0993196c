import { transaction } from "../../base/db";
import type { ScheduledJob } from "../../base/scheduler";

function forgetExpired(): Promise<void> {
  return transaction(async (tx) => {
    const past = { lt: new Date() };
    await tx.session.deleteMany({ where: { expiresAt: past } });
    await tx.invitation.deleteMany({ where: { expiresAt: past } });
    await tx.attempt.deleteMany({ where: { resetsAt: past } });
  });
}

export const ACCOUNT_JOBS: readonly ScheduledJob[] = [
  { name: "forget-expired", everyMs: 60_000, run: forgetExpired },
];

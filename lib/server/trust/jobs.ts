import { transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";

async function forgetReviews(): Promise<void> {
  await transaction((tx) => tx.review.deleteMany({ where: { expiresAt: { lt: new Date() } } }));
}

export const TRUST_JOBS: readonly ScheduledJob[] = [
  { name: "forget-reviews", everyMs: 3_600_000, run: forgetReviews },
];

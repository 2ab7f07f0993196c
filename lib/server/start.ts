import { AUTHORITY_JOBS } from "./revocation/jobs";
import { db, transaction } from "./base/db";
import type { Job } from "./base/scheduler";
import { TRUST_JOBS } from "./alerts/jobs";

const forgetExpired: Job = {
  name: "forget-expired",
  everyMs: 60_000,
  run: () =>
    transaction(async () => {
      const past = { lt: new Date() };
      await db().unlock.deleteMany({ where: { expiresAt: past } });
      await db().session.deleteMany({ where: { expiresAt: past } });
      await db().invitation.deleteMany({ where: { expiresAt: past } });
      await db().attempt.deleteMany({ where: { resetsAt: past } });
    }),
};

/** Everything that runs on a schedule. */
export const JOBS: readonly Job[] = [forgetExpired, ...AUTHORITY_JOBS, ...TRUST_JOBS];

import type { Transaction } from "../../base/db";
import type { ScheduledJob } from "../../base/scheduler";
import { followRenewals } from "./following";
import { forgetGoneHosts } from "./hosts";

async function undoHostTimes(tx: Transaction): Promise<void> {
  const now = new Date();
  const future = { gt: now };
  for (const time of ["since", "firstAskedAt", "askedAt"])
    await tx.host.updateMany({ where: { [time]: future }, data: { [time]: now, pauseSeconds: 0 } });
  await tx.serverTie.updateMany({ where: { triedAt: future }, data: { triedAt: null } });
  await tx.serverTie.updateMany({ where: { behindSince: future }, data: { behindSince: now } });
}

export const HOST_JOBS: readonly ScheduledJob[] = [
  { name: "follow-renewals", everyMs: 5000, run: followRenewals },
  {
    name: "forget-gone-hosts",
    everyMs: 900_000,
    run: forgetGoneHosts,
    undoClockStep: undoHostTimes,
  },
];

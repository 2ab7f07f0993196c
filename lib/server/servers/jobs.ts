import type { Transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { checkDueServers } from "./recheck";

async function undoServerTimes(tx: Transaction): Promise<void> {
  const now = new Date();
  const future = { gt: now };
  await tx.watchedServer.updateMany({ data: { nextCheckAt: now } });
  await tx.sighting.updateMany({ where: { firstSeenAt: future }, data: { firstSeenAt: now } });
  await tx.sighting.updateMany({ where: { lastSeenAt: future }, data: { lastSeenAt: now } });
}

export const SERVER_JOBS: readonly ScheduledJob[] = [
  { name: "check-servers", everyMs: 5000, run: checkDueServers, undoClockStep: undoServerTimes },
];

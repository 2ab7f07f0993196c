import { db } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { checkHardwareKey, isInHardware } from "./hardware-key";

/** So that an absent token is noticed before someone needs it, and its return too. */
export async function checkHardwareKeys(): Promise<void> {
  const online = await db().authority.findMany({
    where: { hardwareTokenId: { not: null }, sealedKey: { not: null } },
  });
  await Promise.all(online.filter(isInHardware).map(checkHardwareKey));
}

export const AUTHORITY_JOBS: readonly ScheduledJob[] = [
  { name: "check-hardware-tokens", everyMs: 60_000, run: checkHardwareKeys },
];

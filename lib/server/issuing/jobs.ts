import { transaction } from "../base/db";
import type { ScheduledJob } from "../base/scheduler";
import { shortenOverlongHolds } from "./held-keys";

export async function forgetHeldKeys(): Promise<void> {
  await transaction((tx) => tx.heldKey.deleteMany({ where: { expiresAt: { lte: new Date() } } }));
}

export const ISSUING_JOBS: readonly ScheduledJob[] = [
  {
    name: "forget-held-keys",
    everyMs: 60_000,
    run: forgetHeldKeys,
    undoClockStep: shortenOverlongHolds,
  },
];

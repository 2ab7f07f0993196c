import type { ScheduledJob } from "../base/scheduler";
import { endOverlongUnlocks, forgetIdleUnlocks } from "./passwords";

export const KEYSTORE_JOBS: readonly ScheduledJob[] = [
  {
    name: "forget-unlocks",
    everyMs: 60_000,
    run: forgetIdleUnlocks,
    undoClockStep: endOverlongUnlocks,
  },
];

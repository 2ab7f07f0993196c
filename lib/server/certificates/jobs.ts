import type { ScheduledJob } from "../base/scheduler";
import { discardSilentStagings } from "./intake";

export const CERTIFICATE_JOBS: readonly ScheduledJob[] = [
  { name: "discard-stagings", everyMs: 60_000, run: discardSilentStagings },
];

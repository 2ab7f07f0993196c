import type { ScheduledJob } from "../base/scheduler";
import { checkDueServers } from "./recheck";

export const SERVER_JOBS: readonly ScheduledJob[] = [
  { name: "check-servers", everyMs: 5000, run: checkDueServers },
];

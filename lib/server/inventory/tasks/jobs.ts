import type { ScheduledJob } from "../../base/scheduler";
import { forgetEndedTasks } from "./set-aside";

export const TASK_JOBS: readonly ScheduledJob[] = [
  { name: "forget-ended-tasks", everyMs: 600_000, run: forgetEndedTasks },
];

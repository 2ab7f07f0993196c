import type { Job } from "../scheduler";

export const AUTHORITY_JOBS: readonly Job[] = [];

import type { Job } from "../scheduler";

export const TRUST_JOBS: readonly Job[] = [];

import { API_MOUNT } from "../api/mount";
import type { Mount } from "../mount";
import { ACME_MOUNT } from "./acme";
import { openConsoleMount } from "./console";
import { HEALTH_MOUNT } from "./health";
import { METRICS_MOUNT } from "./metrics";
import { OCSP_MOUNT } from "./ocsp";
import { PKI_MOUNT } from "./pki";
import { PROGRESS_MOUNT } from "./progress";

/** The first that serves a path answers it. A new one also needs its routes in e2e/support/access.ts. */
export async function openMountTable(options: { dev: boolean }): Promise<readonly Mount[]> {
  return [
    API_MOUNT,
    ACME_MOUNT,
    OCSP_MOUNT,
    PKI_MOUNT,
    HEALTH_MOUNT,
    METRICS_MOUNT,
    PROGRESS_MOUNT,
    await openConsoleMount(options),
  ];
}

import type { Permissions } from "../audit/permission";

export const TRUST_PERMISSIONS = {
  "server.fetch": { label: "Fetch server certificates", role: "operator" },
  "certificate.trust": { label: "Trust certificate", role: "operator" },
} as const satisfies Permissions;

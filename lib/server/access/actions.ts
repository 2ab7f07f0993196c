import { ACCOUNT_PERMISSIONS } from "./accounts/permissions";
import { AUTHORITY_PERMISSIONS } from "../authorities/permissions";
import { KEYSTORE_PERMISSIONS } from "../keystores/permissions";
import { TRUST_PERMISSIONS } from "../trust/permissions";
import type { Permissions } from "./permission";

/** Every audited action. The names are stored in events, so they never change. */
export const ACTIONS = {
  ...ACCOUNT_PERMISSIONS,
  ...KEYSTORE_PERMISSIONS,
  ...AUTHORITY_PERMISSIONS,
  ...TRUST_PERMISSIONS,
  "sample.load": { label: "Load sample data", role: "admin" },
  "sample.remove": { label: "Remove sample data", role: "admin" },
  "audit.export": { label: "Export audit history", role: "viewer" },
  "backup.create": { label: "Make backup", role: "admin" },
  "backup.restore": { label: "Restore backup", role: "admin" },
  "master-key.rotate": { label: "Rotate master key", role: "admin" },
} as const satisfies Permissions;

export type Action = keyof typeof ACTIONS;

import type { Permissions } from "../audit/permission";

export const AUTHORITY_PERMISSIONS = {
  "authority.create": { label: "Create authority", role: "admin" },
  "certificate.issue": { label: "Issue certificate", role: "operator" },
} as const satisfies Permissions;

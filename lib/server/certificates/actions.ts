import type { ActionTable } from "../access/actions";

export const CERTIFICATE_ACTIONS = {
  "certificate.read": { role: "viewer" },
} as const satisfies ActionTable;

import type { ActionTable } from "../actions";

export const AUDIT_ACTIONS = {
  "audit.export": { label: "Export audit history", role: "viewer" },
  "audit.read": { role: "viewer" },
  /** Also the events about other people, tokens, settings and deleted keystores. */
  "audit.read-all": { role: "admin" },
  "audit.verify": { role: "admin" },
} as const satisfies ActionTable;

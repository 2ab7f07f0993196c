import type { ActionTable } from "../access/actions";

export const RENEWAL_ACTIONS = {
  "entry.renew": { label: "Renew entry", role: "operator" },
  "entry.request-renewal": { label: "Request renewal elsewhere", role: "operator" },
  "entry.cancel-renewal": { label: "Cancel renewal request", role: "operator" },
  "entry.adopt-renewal": { label: "Take renewal from another entry", role: "operator" },
  "entry.renew-soon": { label: "Bring renewal forward", role: "operator" },
  "keystore.manage": { label: "Set unattended renewal", role: "admin" },
  "keystore.unmanage": { label: "Turn off unattended renewal", role: "admin" },
  "revision.thin": { label: "Thin old revisions", role: "admin" },
} as const satisfies ActionTable;

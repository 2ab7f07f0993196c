import type { ActionTable } from "../access/actions";

export const ACME_ACTIONS = {
  "acme.configure": { label: "Change ACME settings", role: "admin" },
  "acme.create-key": { label: "Create ACME binding key", role: "admin" },
  "acme.delete-key": { label: "Delete ACME binding key", role: "admin" },
  "acme.block": { label: "Block ACME account", role: "admin" },
  "acme.unblock": { label: "Unblock ACME account", role: "admin" },
  // What clients do. No form or API operation leads to these.
  "acme.register": { label: "Register ACME account", role: "admin" },
  "acme.update-account": { label: "Update ACME account", role: "admin" },
  "acme.change-key": { label: "Change ACME account key", role: "admin" },
  "acme.deactivate": { label: "Deactivate ACME account", role: "admin" },
  "acme.order": { label: "Order certificate by ACME", role: "admin" },
  "acme.validate": { label: "Prove control of a name", role: "admin" },
  "acme.read": { role: "viewer" },
} as const satisfies ActionTable;

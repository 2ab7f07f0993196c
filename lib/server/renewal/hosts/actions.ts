import type { ActionTable } from "../../access/actions";

export const HOST_ACTIONS = {
  "host.forget": { label: "Forget host", role: "operator" },
  "entry.tie": { label: "Tie entry to server", role: "operator" },
  "entry.untie": { label: "Untie entry from server", role: "operator" },
  "host.read": { role: "viewer" },
} as const satisfies ActionTable;

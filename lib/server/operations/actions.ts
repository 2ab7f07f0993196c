import type { ActionTable } from "../access/actions";

export const OPERATIONS_ACTIONS = {
  "sample.load": { label: "Load sample data", role: "admin" },
  "sample.remove": { label: "Remove sample data", role: "admin" },
  "backup.create": { label: "Make backup", role: "admin" },
  "backup.restore": { label: "Restore backup", role: "admin" },
  "master-key.rotate": { label: "Rotate master key", role: "admin" },
} as const satisfies ActionTable;

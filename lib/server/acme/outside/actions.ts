import type { ActionTable } from "../../access/actions";

const object = { type: "setting", id: "acme-directories", name: "ACME directories" } as const;

export const DIRECTORY_ACTIONS = {
  "directory.save": { label: "Save ACME directory", role: "admin", object },
  "directory.remove": { label: "Remove ACME directory", role: "admin", object },
  "directory.test": { label: "Test DNS for ACME directory", role: "admin", object },
  "directory.read": { role: "admin" },
  // Part of a renewal, whose event names the directory.
  "directory.order": { role: "operator" },
} as const satisfies ActionTable;

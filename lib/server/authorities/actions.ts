import type { ActionTable } from "../access/actions";

export const AUTHORITY_ACTIONS = {
  /** Decides which authorities exist for someone, with what they issued. */
  "authority.read": { role: "viewer" },
} as const satisfies ActionTable;

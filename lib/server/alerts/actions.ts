import type { ActionTable } from "../access/actions";

const SETTINGS = { type: "setting", id: "alerts", name: "Alerts" } as const;

export const ALERT_ACTIONS = {
  "alerts.configure": { label: "Change alert settings", role: "admin", object: SETTINGS },
  "alerts.test": { label: "Send test alert", role: "admin", object: SETTINGS },
  "alerts.read": { role: "admin" },
} as const satisfies ActionTable;

import type { Permissions } from "../access/permission";

export const TRUST_PERMISSIONS = {
  "server.fetch": { label: "Fetch server certificates", role: "operator" },
  "certificate.review": { label: "Start certificate review", role: "operator" },
  "certificate.trust": { label: "Trust certificate", role: "operator" },
  "server.watch": { label: "Watch server", role: "operator" },
  "server.recheck": { label: "Recheck watched server", role: "operator" },
  "server.unwatch": { label: "Stop watching server", role: "operator" },
  "network.configure": { label: "Change network settings", role: "admin" },
  "alerts.configure": { label: "Change alert settings", role: "admin" },
  "alerts.test": { label: "Send test alert", role: "admin" },
} as const satisfies Permissions;

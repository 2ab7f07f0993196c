import type { ActionTable } from "../access/actions";

export const SERVER_ACTIONS = {
  "server.watch": { label: "Watch server", role: "operator" },
  "server.recheck": { label: "Recheck watched server", role: "operator" },
  "server.unwatch": { label: "Stop watching server", role: "operator" },
  "network.configure": {
    label: "Change network settings",
    role: "admin",
    object: { type: "setting", id: "network", name: "Network" },
  },
  "server.read": { role: "viewer" },
  "network.read": { role: "admin" },
} as const satisfies ActionTable;

import type { ActionTable } from "../access/actions";

export const HIERARCHY_ACTIONS = {
  "authority.create": { label: "Create authority", role: "admin" },
  "authority.adopt": { label: "Make entry an authority", role: "admin" },
  "authority.certify": { label: "Import authority's certificate", role: "admin" },
  "authority.renew": { label: "Renew authority", role: "admin" },
  "authority.request-renewal": { label: "Request authority's renewal elsewhere", role: "admin" },
  "authority.online": { label: "Take authority online", role: "admin" },
  "authority.offline": { label: "Take authority offline", role: "admin" },
  "authority.configure": { label: "Change authority", role: "admin" },
  "authority.delete": { label: "Delete authority", role: "admin" },
} as const satisfies ActionTable;

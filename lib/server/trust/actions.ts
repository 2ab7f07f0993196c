import type { ActionTable } from "../access/actions";

export const TRUST_ACTIONS = {
  "server.fetch": { label: "Fetch server certificates", role: "operator" },
  "certificate.review": { label: "Start certificate review", role: "operator" },
  "certificate.trust": { label: "Trust certificate", role: "operator" },
  "revocation.check": { label: "Ask whether revoked", role: "operator" },
  "review.read": { role: "operator" },
  "certificate.verify": { role: "viewer" },
} as const satisfies ActionTable;

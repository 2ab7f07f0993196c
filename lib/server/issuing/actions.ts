import type { ActionTable } from "../access/actions";

export const ISSUING_ACTIONS = {
  "certificate.issue": { label: "Issue certificate", role: "operator" },
  "certificate.renew": { label: "Renew certificate", role: "operator" },
  "certificate.download": { label: "Download certificate bundle", role: "operator" },
  "certificate.install": { label: "Put certificate in keystore", role: "operator" },
  "certificate.discard-key": { label: "Discard generated key", role: "operator" },
  "profile.save": { label: "Save profile", role: "admin" },
  "profile.delete": { label: "Delete profile", role: "admin" },
  "certificate.preview": { role: "operator" },
  /** Needed besides an action's own grant, where the certificate is itself an authority's. */
  "certificate.handle-authority": { role: "admin" },
  "profile.read": { role: "viewer" },
} as const satisfies ActionTable;

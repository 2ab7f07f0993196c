import type { Permissions } from "../access/permission";

export const AUTHORITY_PERMISSIONS = {
  "authority.create": { label: "Create authority", role: "admin" },
  "authority.adopt": { label: "Make entry an authority", role: "admin" },
  "authority.certify": { label: "Import authority's certificate", role: "admin" },
  "authority.online": { label: "Take authority online", role: "admin" },
  "authority.offline": { label: "Take authority offline", role: "admin" },
  "authority.configure": { label: "Change authority", role: "admin" },
  "authority.delete": { label: "Delete authority", role: "admin" },
  "crl.publish": { label: "Publish CRL", role: "operator" },
  "crl.import": { label: "Import earlier CRL", role: "admin" },
  "certificate.issue": { label: "Issue certificate", role: "operator" },
  "certificate.renew": { label: "Renew certificate", role: "operator" },
  "certificate.revoke": { label: "Revoke certificate", role: "operator" },
  "certificate.release": { label: "Release certificate from hold", role: "operator" },
  "certificate.download": { label: "Download certificate bundle", role: "operator" },
  "certificate.install": { label: "Put certificate in keystore", role: "operator" },
  "certificate.discard-key": { label: "Discard generated key", role: "operator" },
  "profile.save": { label: "Save profile", role: "admin" },
  "profile.delete": { label: "Delete profile", role: "admin" },
} as const satisfies Permissions;

import type { ActionTable } from "../access/actions";

export const REVOCATION_ACTIONS = {
  "certificate.revoke": { label: "Revoke certificate", role: "operator" },
  "certificate.release": { label: "Release certificate from hold", role: "operator" },
  "crl.publish": { label: "Publish CRL", role: "operator" },
  "crl.import": { label: "Import earlier CRL", role: "admin" },
} as const satisfies ActionTable;

import type { Permissions } from "../audit/permission";

export const KEYSTORE_PERMISSIONS = {
  "keystore.upload": { label: "Upload keystore", role: "operator" },
  "keystore.create": { label: "Create keystore", role: "operator" },
  "keystore.unlock": { label: "Unlock keystore", role: "operator" },
  "keystore.lock": { label: "Lock keystore", role: "operator" },
  "keystore.download": { label: "Download keystore", role: "viewer" },
  "keystore.restrict": { label: "Change keystore access", role: "admin" },
} as const satisfies Permissions;

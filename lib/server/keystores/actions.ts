import type { ActionTable } from "../access/actions";

export const KEYSTORE_ACTIONS = {
  "keystore.upload": { label: "Upload keystore", role: "operator" },
  "keystore.create": { label: "Create keystore", role: "operator" },
  "keystore.unlock": { label: "Unlock keystore", role: "operator" },
  "keystore.lock": { label: "Lock keystore", role: "operator" },
  "keystore.download": { label: "Download keystore", role: "viewer" },
  "keystore.rename": { label: "Rename keystore", role: "operator" },
  "keystore.delete": { label: "Delete keystore", role: "operator" },
  "keystore.password": { label: "Change keystore password", role: "operator" },
  "keystore.convert": { label: "Convert keystore", role: "operator" },
  "keystore.merge": { label: "Copy entries between keystores", role: "operator" },
  "keystore.restrict": { label: "Change keystore access", role: "admin" },
  "revision.upload": { label: "Upload new revision", role: "operator" },
  "revision.restore": { label: "Restore revision", role: "operator" },
  "revision.purge": { label: "Purge old revisions", role: "admin" },
  "entry.rename": { label: "Rename entry", role: "operator" },
  "entry.clone": { label: "Clone entry", role: "operator" },
  "entry.delete": { label: "Delete entries", role: "operator" },
  "entry.export": { label: "Export entries", role: "viewer" },
  "key.unlock": { label: "Unlock key", role: "operator" },
  "key.password": { label: "Change key password", role: "operator" },
  "key.generate": { label: "Generate key pair", role: "operator" },
  "key.import": { label: "Import key pair", role: "operator" },
  "key.request": { label: "Create certificate request", role: "operator" },
  "key.reply": { label: "Import CA reply", role: "operator" },
  "key.self-sign": { label: "Re-sign as self-signed", role: "operator" },
  "secret.generate": { label: "Generate secret key", role: "operator" },
  "secret.store": { label: "Store passphrase", role: "operator" },
  "secret.reveal": { label: "Reveal secret", role: "operator" },
  /** Decides which keystores exist for someone. */
  "keystore.read": { role: "viewer" },
  /** Taking away a file that may hold private or secret keys. */
  "keystore.take-keys": { role: "operator" },
  /** Needed besides an action's own grant, where it involves an authority's key or keystore. */
  "keystore.handle-authority-key": { role: "admin" },
  "file.inspect": { role: "viewer" },
} as const satisfies ActionTable;

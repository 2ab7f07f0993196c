import type { ActionTable } from "../actions";

export const ACCOUNT_ACTIONS = {
  "account.sign-in": { label: "Sign in", role: "stranger" },
  "account.join": { label: "Create account", role: "stranger" },
  "account.sign-out": { label: "Sign out", role: "viewer" },
  "account.confirm": { label: "Confirm password", role: "viewer" },
  "account.password": { label: "Change own password", role: "viewer" },
  "account.totp-on": { label: "Turn on second factor", role: "viewer" },
  "account.totp-off": { label: "Turn off second factor", role: "viewer" },
  "token.create": { label: "Create API token", role: "viewer" },
  "token.extend": { label: "Extend API token", role: "viewer" },
  "token.revoke": { label: "Revoke API token", role: "viewer" },
  "user.add": { label: "Add person", role: "admin" },
  "user.invite": { label: "Invite person", role: "admin" },
  "user.uninvite": { label: "Withdraw invitation", role: "admin" },
  "user.role": { label: "Change role", role: "admin" },
  "user.disable": { label: "Disable account", role: "admin" },
  "user.enable": { label: "Enable account", role: "admin" },
  "user.reset": { label: "Reset password", role: "admin" },
  "account.totp-offer": { label: "Show second-factor secret", role: "viewer" },
  "account.read": { role: "viewer" },
  "user.read": { role: "admin" },
} as const satisfies ActionTable;

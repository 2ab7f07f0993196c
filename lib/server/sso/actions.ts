import type { ActionTable } from "../access/actions";

const object = { type: "setting", id: "sso", name: "Single sign-on" } as const;

export const SSO_ACTIONS = {
  "sso.propose": { label: "Start a test of single sign-on", role: "admin", object },
  "sso.test": { label: "Test single sign-on", role: "admin", object },
  "sso.switch-on": { label: "Switch on single sign-on", role: "admin", object },
  "sso.switch-off": { label: "Switch off single sign-on", role: "admin", object },
  "sso.policy": { label: "Change sign-in rules", role: "admin", object },
  "sso.read": { role: "admin" },
  "account.link": { label: "Link account to provider", role: "viewer" },
  "account.lose-role": { label: "Lose role at provider", role: "stranger" },
  "user.invite-link": { label: "Invite to single sign-on", role: "admin" },
} as const satisfies ActionTable;

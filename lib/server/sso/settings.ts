/** Switching single sign-on on and off, and the rules for passwords and tokens that go with it. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import { ownAccount } from "../access/accounts/credentials";
import { signInPolicy, SSO_SETTINGS } from "../access/accounts/sso-settings";
import { keepsPassword, whyPasswordRefused } from "../access/accounts/standing";
import { authorize, requireFreshSignIn } from "../access/authorize";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { db, type Transaction } from "../base/db";
import { formatGroupRoles, type OidcConnection } from "../base/environment/oidc";
import { runtime } from "../base/runtime";
import { readSetting, writeSetting } from "../base/settings";
import { hashOfConnection, requireConnection } from "./flow";
import {
  connectionDetails,
  requireNotFromEnvironment,
  TRIAL_SETTINGS,
  type TrialResult,
} from "./trial";

export type ConnectionView = Omit<OidcConnection, "clientSecret" | "roles"> & {
  readonly roles: string;
};

export interface SsoView {
  readonly active: ConnectionView | undefined;
  readonly fromEnvironment: boolean;
  /** Settings that were sent to be tested, and are not in use. */
  readonly proposed: (ConnectionView & { readonly hash: string }) | undefined;
  readonly result: TrialResult | undefined;
  readonly problem: string | undefined;
  readonly tokenDays: number;
  readonly passwordsOff: boolean;
  /** The admins whose passwords work all the same. */
  readonly exempt: readonly string[];
  /** Active people who could not sign in without a password. */
  readonly unlinked: readonly string[];
}

function viewOf(connection: OidcConnection): ConnectionView {
  const { issuer, clientId, defaultRole, groupsClaim, scopes, viaProxy, roles } = connection;
  return {
    issuer,
    clientId,
    defaultRole,
    groupsClaim,
    scopes,
    viaProxy,
    roles: formatGroupRoles(roles),
  };
}

export async function readSsoSettings(principal: Principal): Promise<SsoView> {
  authorize(principal, "sso.read");
  const { connection, tokenDays, passwordsOff } = await signInPolicy();
  const { connection: proposed, result, problem } = await readSetting(TRIAL_SETTINGS);
  const fromEnvironment = runtime().config.oidc !== undefined;
  const people = await db().user.findMany({
    where: { disabled: false, service: null },
    include: { identity: true },
    orderBy: { email: "asc" },
  });
  const unlinked = people.filter(
    (one) => one.identity?.issuer !== connection?.issuer && !keepsPassword(one),
  );
  return {
    active: connection && viewOf(connection),
    fromEnvironment,
    proposed:
      proposed && !fromEnvironment
        ? { ...viewOf(proposed), hash: hashOfConnection(proposed) }
        : undefined,
    result,
    problem,
    tokenDays,
    passwordsOff,
    exempt: people.filter(keepsPassword).map(({ email }) => email),
    unlinked: unlinked.map(({ email }) => email),
  };
}

/** Those who never signed in through the provider are plain local accounts again. */
async function allowPasswords(tx: Transaction): Promise<void> {
  await tx.user.updateMany({ data: { keepsPassword: null } });
  await tx.user.updateMany({ where: { identity: null }, data: { vouchedAt: null } });
}

/** What a provider said counts no longer once it is switched off or replaced. */
async function leaveProvider(tx: Transaction, principal: Principal): Promise<void> {
  const policy = { ...(await signInPolicy()), passwordsOff: false };
  if (whyPasswordRefused(await ownAccount(principal), policy)) {
    throw new KeyloftError(
      "conflict",
      "You have no password, so this would lock you out. Do it from an admin's account that has one. keyloft user reset gives you one.",
    );
  }
  await tx.session.deleteMany({ where: { viaProvider: true } });
  await tx.groupMember.deleteMany();
  await allowPasswords(tx);
}

/** The hash of the settings whose result the admin is looking at. */
export const switchOnInput = z.object({ hash: z.string().max(64) });

export function switchOnSso(
  principal: Principal,
  { hash }: z.output<typeof switchOnInput>,
): Promise<void> {
  return change(principal, "sso.switch-on", ({ note, commit }) =>
    commit(async (tx) => {
      requireFreshSignIn(principal);
      requireNotFromEnvironment();
      const { connection, result } = await readSetting(TRIAL_SETTINGS);
      if (!connection || !result || hashOfConnection(connection) !== hash)
        throw new KeyloftError(
          "conflict",
          "These settings have not passed a test. Test them first.",
        );
      note({ details: connectionDetails(connection) });
      const stored = await readSetting(SSO_SETTINGS);
      const staysWithIssuer = stored.connection?.issuer === connection.issuer;
      if (!staysWithIssuer) await leaveProvider(tx, principal);
      const passwordsOff = stored.passwordsOff && staysWithIssuer;
      await writeSetting(tx, SSO_SETTINGS, { ...stored, connection, passwordsOff });
      await writeSetting(tx, TRIAL_SETTINGS, {});
    }),
  );
}

/** Also erases the client secret. Accounts stay linked, in case the same provider returns. */
export function switchOffSso(principal: Principal): Promise<void> {
  return change(principal, "sso.switch-off", ({ note, commit }) =>
    commit(async (tx) => {
      requireFreshSignIn(principal);
      requireNotFromEnvironment();
      note({ details: { issuer: (await requireConnection()).issuer } });
      await leaveProvider(tx, principal);
      const { tokenDays } = await readSetting(SSO_SETTINGS);
      await writeSetting(tx, SSO_SETTINGS, { tokenDays, passwordsOff: false });
      await writeSetting(tx, TRIAL_SETTINGS, {});
    }),
  );
}

const DAYS_HELP = "Choose from 1 to 365 days.";

export const signInRulesInput = z.object({
  tokenDays: z.coerce.number(DAYS_HELP).int(DAYS_HELP).min(1, DAYS_HELP).max(365, DAYS_HELP),
  /** `own` leaves the password of the admin who chooses it, and `none` not even that. */
  passwords: z.enum(["all", "own", "none"], "Choose who may use a password."),
});

/** The tokens of local accounts begin to lapse too, since their owners can be removed only at the provider. */
async function turnPasswordsOff(
  tx: Transaction,
  principal: Principal,
  keepOwn: boolean,
): Promise<void> {
  const own = await ownAccount(principal);
  const refuse = (message: string): never => {
    throw new KeyloftError("conflict", message, { field: "passwords" });
  };
  if (keepOwn && whyPasswordRefused(own, await signInPolicy()))
    refuse("You have no password that works. Choose Nobody.");
  if (!keepOwn && !principal.signIn?.viaProvider)
    refuse(
      "Link your account and sign in through the provider first, so that this cannot lock you out.",
    );
  const kept = keepOwn ? own.id : "";
  const others = { id: { not: kept }, service: null };
  await tx.user.updateMany({ where: others, data: { keepsPassword: null } });
  await tx.user.updateMany({ where: { id: kept }, data: { keepsPassword: true } });
  await tx.user.updateMany({
    where: { ...others, vouchedAt: null },
    data: { vouchedAt: new Date() },
  });
  await tx.session.deleteMany({ where: { viaProvider: null, userId: { not: kept } } });
}

export function saveSignInRules(
  principal: Principal,
  { tokenDays, passwords }: z.output<typeof signInRulesInput>,
): Promise<void> {
  return change(principal, "sso.policy", ({ note, commit }) =>
    commit(async (tx) => {
      note({ details: { tokenDays, passwords } });
      requireFreshSignIn(principal);
      await requireConnection();
      if (passwords === "all") await allowPasswords(tx);
      else await turnPasswordsOff(tx, principal, passwords === "own");
      const stored = await readSetting(SSO_SETTINGS);
      await writeSetting(tx, SSO_SETTINGS, {
        ...stored,
        tokenDays,
        passwordsOff: passwords !== "all",
      });
    }),
  );
}

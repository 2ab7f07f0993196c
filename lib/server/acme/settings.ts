/** Turning an authority's ACME server on and off, and what it issues. */
import { z } from "zod";
import { KeyloftError } from "@/lib/pki/base/error";
import type { Profile, ProfileKindId } from "@/lib/pki/issuing/profiles";
import { change } from "../access/change";
import type { Principal } from "../access/principal";
import { daysInput, idInput, linesInput, optional, wholeNumber } from "../authorities/inputs";
import {
  allowedProfiles,
  type Authority,
  authorityObject,
  findAuthority,
} from "../authorities/record";
import { db } from "../base/db";
import { labelInput } from "../base/input";
import { requireIssuableProfile } from "../issuing/issue";
import { allProfiles } from "../issuing/profiles";
import { tidyAllowedNames } from "./allowed-names";
import type { AcmeServer } from "./directory";

/** Traefik takes every certificate to last 90 days, unless it is told otherwise. */
export const ACME_DEFAULTS = {
  days: 90,
  requireExternalAccount: true,
  accountLimit: 50,
  orderLimit: 300,
  failureLimit: 10,
};

const TLS_KINDS: readonly ProfileKindId[] = ["tls-server", "tls-server-client", "tls-client"];

const choiceInput = optional(z.union([z.boolean(), z.stringbool()], "Give true or false."));
const limitInput = wholeNumber(1, 1_000_000);

/** What is left out stays as it is, except that it turns ACME on unless `enabled` is false. */
export const acmeSettingsInput = z.object({
  id: idInput,
  enabled: choiceInput,
  /** Blank is kept, and refused, rather than taken for left out. */
  allowedNames: z
    .preprocess((value) => (typeof value === "string" ? [value] : value), linesInput)
    .optional(),
  requireExternalAccount: choiceInput,
  profile: optional(labelInput),
  days: daysInput,
  accountLimit: limitInput,
  orderLimit: limitInput,
  failureLimit: limitInput,
});
type SettingsInput = z.output<typeof acmeSettingsInput>;

export function acmeSettingsOf(authorityId: string): Promise<AcmeServer | null> {
  return db().acmeServer.findUnique({ where: { authorityId } });
}

export async function readAcmeSettings(
  principal: Principal,
  id: string,
): Promise<AcmeServer | null> {
  return acmeSettingsOf((await findAuthority(principal, id, "acme.read")).id);
}

/** The profiles that an authority could issue by ACME. */
export async function acmeProfiles(allowed: readonly string[]): Promise<Profile[]> {
  return (await allProfiles()).filter(
    ({ id, kind }) => TLS_KINDS.includes(kind) && (allowed.length === 0 || allowed.includes(id)),
  );
}

export function requireOnline({ name, sealedKey }: Authority): void {
  if (sealedKey) return;
  throw new KeyloftError(
    "conflict",
    `${name} is offline, and ACME has no password to sign with. An admin can take it online under its Settings.`,
  );
}

async function chooseProfile(
  principal: Principal,
  authority: Authority,
  id: string | undefined,
): Promise<Profile> {
  const [first] = await acmeProfiles(allowedProfiles(authority));
  const profile = await requireIssuableProfile(
    principal,
    authority,
    id ?? first?.id ?? "tls-server",
  );
  if (TLS_KINDS.includes(profile.kind)) return profile;
  throw new KeyloftError(
    "invalid-input",
    "ACME proves control of a host, so it issues only TLS certificates. Choose such a profile.",
    { field: "profile" },
  );
}

function chooseDays({ name, maxDays = Infinity }: Profile, asked?: number, old?: number): number {
  if (asked === undefined) return Math.min(old ?? ACME_DEFAULTS.days, maxDays);
  if (asked <= maxDays) return asked;
  throw new KeyloftError("invalid-input", `The profile "${name}" allows at most ${maxDays} days.`, {
    field: "days",
  });
}

async function newSettings(
  principal: Principal,
  authority: Authority,
  { id, enabled = true, ...asked }: SettingsInput,
): Promise<AcmeServer> {
  const old = await acmeSettingsOf(id);
  // Turning it off must work whatever has become of the authority and the profile.
  const onlyTurnsOff = !enabled && Object.values(asked).every((value) => value === undefined);
  if (old && onlyTurnsOff) return { ...old, enabled };
  if (enabled) requireOnline(authority);
  const profile = await chooseProfile(principal, authority, asked.profile ?? old?.profileId);
  const kept = old ?? ACME_DEFAULTS;
  return {
    authorityId: id,
    enabled,
    allowedNames: await tidyAllowedNames(asked.allowedNames ?? old?.allowedNames ?? ""),
    profileId: profile.id,
    days: chooseDays(profile, asked.days, old?.days),
    requireExternalAccount: asked.requireExternalAccount ?? kept.requireExternalAccount,
    accountLimit: asked.accountLimit ?? kept.accountLimit,
    orderLimit: asked.orderLimit ?? kept.orderLimit,
    failureLimit: asked.failureLimit ?? kept.failureLimit,
  };
}

export function configureAcme(principal: Principal, input: SettingsInput): Promise<AcmeServer> {
  return change(principal, "acme.configure", ({ note, commit }) =>
    commit(async (tx) => {
      const authority = await findAuthority(principal, input.id, "acme.configure");
      note({ object: authorityObject(authority) });
      const settings = await newSettings(principal, authority, input);
      const { authorityId } = settings;
      note({
        details: {
          enabled: settings.enabled,
          allowedNames: settings.allowedNames,
          profile: settings.profileId,
          days: settings.days,
          requireExternalAccount: settings.requireExternalAccount,
          accountLimit: settings.accountLimit,
          orderLimit: settings.orderLimit,
          failureLimit: settings.failureLimit,
        },
      });
      return tx.acmeServer.upsert({ where: { authorityId }, create: settings, update: settings });
    }),
  );
}

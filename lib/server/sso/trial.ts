/** Trying a provider's settings before anyone depends on them. A trial signs nobody in. */
import { z } from "zod";
import type { Claims } from "@/lib/peer/oidc/provider";
import { inField, isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";
import { signInPolicy } from "../access/accounts/sso-settings";
import { requireFreshSignIn } from "../access/authorize";
import { change } from "../access/change";
import { type Principal, ROLES } from "../access/principal";
import { optional } from "../authorities/inputs";
import {
  formatGroupRoles,
  OIDC_CONNECTION,
  type OidcConnection,
  oidcFields,
} from "../base/environment/oidc";
import { flagInput } from "../base/input";
import { runtime } from "../base/runtime";
import { readSetting, writeSetting } from "../base/settings";
import { readPerson } from "./claims";
import {
  beginFlow,
  claimsOfAnswer,
  type Departure,
  type Flow,
  hashOfConnection,
  spendFlow,
} from "./flow";
import { standingOf } from "./membership";
import { whyNotFresh } from "./sign-in";

const RESULT = z.object({
  /** As JSON, for reading. */
  claims: z.string(),
  email: z.string(),
  groups: z.array(z.string()),
  role: z.enum(ROLES).optional(),
  warnings: z.array(z.string()),
});

export type TrialResult = z.output<typeof RESULT>;

export const TRIAL_SETTINGS = {
  name: "sso-trial",
  schema: z.object({
    /** Absent while the environment's settings are tried. */
    connection: OIDC_CONNECTION.optional(),
    result: RESULT.optional(),
    problem: z.string().optional(),
  }),
};

const FIELDS = oidcFields((problem) => `This ${problem}.`);

export const connectionInput = z.object({
  issuer: optional(FIELDS.issuer),
  clientId: optional(FIELDS.credential),
  /** Empty keeps the stored one, for the same issuer and client. */
  clientSecret: optional(FIELDS.credential),
  roles: optional(FIELDS.roles),
  defaultRole: optional(FIELDS.defaultRole),
  groupsClaim: optional(FIELDS.groupsClaim),
  scopes: optional(FIELDS.scopes),
  viaProxy: flagInput,
});

type ConnectionFields = z.output<typeof connectionInput>;

export function requireNotFromEnvironment(): void {
  if (!runtime().config.oidc) return;
  throw new KeyloftError(
    "conflict",
    "The provider is set by KEYLOFT_OIDC_ variables. Change those, and restart.",
  );
}

async function connectionOf(fields: ConnectionFields): Promise<OidcConnection> {
  const { issuer, clientId, roles = [], groupsClaim = "groups" } = fields;
  const required = (field: string): never => {
    throw new KeyloftError("invalid-input", "This is required.", { field });
  };
  const stored = [
    (await readSetting(TRIAL_SETTINGS)).connection,
    (await signInPolicy()).connection,
  ];
  const same = stored.find((one) => one?.issuer === issuer && one?.clientId === clientId);
  // Parsed, so that its members stand in the order that they have when read back.
  return OIDC_CONNECTION.parse({
    ...fields,
    issuer: issuer ?? required("issuer"),
    clientId: clientId ?? required("clientId"),
    clientSecret: fields.clientSecret ?? same?.clientSecret ?? required("clientSecret"),
    roles,
    groupsClaim,
  });
}

export function connectionDetails({
  issuer,
  clientId,
  roles,
  defaultRole,
}: OidcConnection): Record<string, string | undefined> {
  return {
    issuer,
    clientId,
    groupRoles: formatGroupRoles(roles).replaceAll("\n", ", "),
    defaultRole,
  };
}

/** Without fields, tries what the environment sets. Whoever chooses the provider chooses the admins. */
export function beginTrial(
  principal: Principal,
  origin: string,
  fields: ConnectionFields,
): Promise<Departure> {
  return change(principal, "sso.propose", async ({ note, commit }) => {
    requireFreshSignIn(principal);
    if (Object.values(fields).some(Boolean)) requireNotFromEnvironment();
    const { oidc } = runtime().config;
    const connection = oidc ?? (await connectionOf(fields));
    note({ details: connectionDetails(connection) });
    const errand = { kind: "test", signInId: principal.signIn?.id ?? "" } as const;
    const departure = await inField("issuer", () => beginFlow(connection, origin, errand));
    return commit(async (tx) => {
      await writeSetting(tx, TRIAL_SETTINGS, { connection: oidc ? undefined : connection });
      return departure;
    });
  });
}

/** They tie the token to one request, and say nothing of the person. */
const PROTOCOL_CLAIMS = new Set(["nonce", "at_hash", "c_hash", "s_hash", "sid", "jti"]);

function judge(connection: OidcConnection, claims: Claims, flow: Flow): TrialResult {
  const person = readPerson(connection, claims);
  const shown = Object.entries(claims).filter(([name]) => !PROTOCOL_CLAIMS.has(name));
  const lines = JSON.stringify(Object.fromEntries(shown), null, 2).slice(0, 50_000).split("\n");
  const stale = whyNotFresh(claims, flow);
  const lacksGroups = person.groups.length === 0 && connection.roles.length > 0;
  return {
    claims: lines.map(visible).join("\n"),
    email: person.email,
    groups: person.groups.map(visible),
    role: standingOf(person, connection)?.role,
    warnings: [
      lacksGroups &&
        `No groups came in the claim "${connection.groupsClaim}". Have the provider send them, or invite each person.`,
      stale && `Steps that need a fresh sign-in would be refused. ${stale}`,
    ].filter((warning) => typeof warning === "string"),
  };
}

/** A failure is a result too, and is shown beside the settings that caused it. */
export function finishTrial(
  principal: Principal,
  flow: Flow,
  query: URLSearchParams,
): Promise<void> {
  return change(principal, "sso.test", async ({ note, commit }) => {
    const triedConnection = async (): Promise<OidcConnection> => {
      const tried = runtime().config.oidc ?? (await readSetting(TRIAL_SETTINGS)).connection;
      if (tried && hashOfConnection(tried) === flow.connectionHash) return tried;
      throw new KeyloftError("conflict", "Someone changed these settings meanwhile. Test again.");
    };
    const connection = await triedConnection();
    const outcome: { result?: TrialResult; problem?: string } = {};
    try {
      outcome.result = judge(connection, await claimsOfAnswer(connection, flow, query), flow);
    } catch (error) {
      if (!isKeyloftError(error)) throw error;
      outcome.problem = error.message;
    }
    note({
      details: { issuer: connection.issuer, passed: !outcome.problem, role: outcome.result?.role },
    });
    return commit(async (tx) => {
      await triedConnection();
      await spendFlow(tx, flow);
      await writeSetting(tx, TRIAL_SETTINGS, {
        ...(await readSetting(TRIAL_SETTINGS)),
        ...outcome,
      });
    });
  });
}

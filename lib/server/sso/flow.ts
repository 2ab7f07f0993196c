/**
 * A visit to the provider. All that must be remembered of it is sealed into a cookie, so that any instance
 * can finish it, and so that a stranger who starts one causes no write.
 */
import {
  authorizationRequest,
  type Claims,
  discoverProvider,
  type Provider,
  redeemAnswer,
  type RequestSecrets,
} from "@/lib/peer/oidc/provider";
import { KeyloftError } from "@/lib/pki/base/error";
import { signInPolicy } from "../access/accounts/sso-settings";
import { ATTEMPT_WINDOW_MS } from "../access/stranger-failures";
import { cached, dropCached } from "../base/cache";
import { db, type Transaction } from "../base/db";
import type { OidcConnection } from "../base/environment/oidc";
import { openFromBrowser, sealForBrowser } from "../base/sealed-value";
import { hashToken } from "../base/sealing/token";
import { connectionOptions } from "../servers/network";
import { claimsSuffice } from "./claims";

export const CALLBACK_PATH = "/sign-in/sso/callback";
const PURPOSE = "visit to the provider";

export type Errand =
  | { readonly kind: "sign-in"; readonly next: string; readonly invitation?: string }
  | { readonly kind: "confirm" | "link" | "test"; readonly signInId: string };

export interface Flow extends RequestSecrets {
  readonly errand: Errand;
  readonly startedAt: number;
  readonly connectionHash: string;
}

export interface Departure {
  /** Where to send the browser. */
  readonly url: string;
  /** For its cookie. */
  readonly sealedFlow: string;
  readonly expiresAt: Date;
}

export const hashOfConnection = (connection: OidcConnection): string =>
  hashToken(JSON.stringify(connection));

export async function requireConnection(): Promise<OidcConnection> {
  const { connection } = await signInPolicy();
  if (connection) return connection;
  throw new KeyloftError("not-found", "Single sign-on is off. Sign in with your password.");
}

/** Those who ask meanwhile share one request, so strangers cannot flood the provider through Keyloft. */
async function reachProvider(connection: OidcConnection): Promise<Provider> {
  const { policy, proxy } = await connectionOptions(connection.viaProxy);
  // The allow list names servers to check. Adding one to it must not lock everyone out.
  const options = { policy: { allow: [], deny: policy?.deny ?? [] }, proxy };
  const key = `provider ${hashOfConnection(connection)}`;
  return cached(key, () => discoverProvider(connection, options).finally(() => dropCached(key)));
}

/** `origin` is the console's, as the browser knows it. */
export async function beginFlow(
  connection: OidcConnection,
  origin: string,
  errand: Errand,
): Promise<Departure> {
  const { url, secrets } = await authorizationRequest(await reachProvider(connection), {
    redirectUri: origin + CALLBACK_PATH,
    fresh: errand.kind !== "sign-in",
  });
  const startedAt = Date.now();
  const flow: Flow = {
    ...secrets,
    errand,
    startedAt,
    connectionHash: hashOfConnection(connection),
  };
  const expiresAt = new Date(startedAt + ATTEMPT_WINDOW_MS);
  return { url, sealedFlow: sealForBrowser(flow, PURPOSE, expiresAt), expiresAt };
}

/** Undefined unless this browser started the visit that `query` answers. */
export function flowAnsweredBy(
  query: URLSearchParams,
  sealedFlow: string | undefined,
): Flow | undefined {
  const flow = openFromBrowser(sealedFlow, PURPOSE) as Flow | undefined;
  return flow && query.get("state") === flow.state ? flow : undefined;
}

export async function claimsOfAnswer(
  connection: OidcConnection,
  flow: Flow,
  query: URLSearchParams,
): Promise<Claims> {
  if (flow.connectionHash !== hashOfConnection(connection))
    throw new KeyloftError(
      "conflict",
      "The settings for single sign-on changed meanwhile. Start again.",
    );
  await requireUnspent(flow);
  const provider = await reachProvider(connection);
  return redeemAnswer(provider, flow, query, (claims) => claimsSuffice(connection, claims));
}

const spentMark = ({ state }: Flow): string => hashToken(`answered ${state}`);

async function requireUnspent(flow: Flow): Promise<void> {
  if (await db().attempt.findUnique({ where: { subject: spentMark(flow) } }))
    throw new KeyloftError(
      "unauthenticated",
      "The provider's answer was used already. Start again.",
    );
}

/** An answer counts once, even from a provider that takes its code twice. */
export async function spendFlow(tx: Transaction, flow: Flow): Promise<void> {
  await requireUnspent(flow);
  const resetsAt = new Date(flow.startedAt + ATTEMPT_WINDOW_MS);
  await tx.attempt.create({ data: { subject: spentMark(flow), count: 1, resetsAt } });
}

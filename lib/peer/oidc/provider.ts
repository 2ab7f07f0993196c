/** An OpenID Connect provider: the authorisation code flow, with PKCE, state and nonce. */
import * as oidc from "openid-client";
import { KeyloftError } from "@/lib/pki/base/error";
import type { ConnectionOptions } from "../connection";
import { explainFailure, isClientRefused, quoted, skewedClock } from "./failures";
import { fetchThrough, requireProtected } from "./transport";

export interface Registration {
  /** Without a final slash. */
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scopes?: string | undefined;
}

export interface Provider {
  readonly registration: Registration;
  readonly metadata: oidc.ServerMetadata;
  readonly fetch: oidc.CustomFetch;
}

/** What ties the provider's answer to one request. Only the browser that made it may hold this. */
export interface RequestSecrets {
  readonly redirectUri: string;
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
}

export type Claims = Readonly<Record<string, unknown>> & {
  readonly sub: string;
  readonly auth_time?: number | undefined;
};

export const CLOCK_TOLERANCE_SECONDS = 60;
/** Entra ID dates its tokens five minutes back. */
const OLDEST_TOKEN_SECONDS = 5 * 60 + 2 * CLOCK_TOLERANCE_SECONDS;

/** It takes the `claims` parameter, and gives `auth_time` in no other way, but does not list it. */
const GOOGLE = "https://accounts.google.com";

/** The library's rule against plain HTTP gives way to `requireProtected`, which allows it on loopback. */
const allowLoopback = oidc.allowInsecureRequests;

/** Nothing is kept between sign-ins, so a provider's new keys and endpoints are known at once. */
export async function discoverProvider(
  registration: Registration,
  connection: ConnectionOptions,
): Promise<Provider> {
  const { issuer, clientId } = registration;
  const fetch = fetchThrough(connection);
  const address = requireProtected(`${issuer}/.well-known/openid-configuration`);
  const options = { [oidc.customFetch]: fetch, execute: [allowLoopback] };
  const found = await oidc
    .discovery(address, clientId, {}, undefined, options)
    .catch((error: unknown) => {
      const explained = explainFailure(error);
      if (explained.code !== "unauthenticated") throw explained;
      throw new KeyloftError(
        "configuration",
        `There is no OpenID Connect provider at ${issuer}. Check the issuer's address.`,
      );
    });
  const metadata = found.serverMetadata() as oidc.ServerMetadata;
  const named = URL.canParse(metadata.issuer) ? new URL(metadata.issuer).href : "";
  if (named.replace(/\/$/, "") !== issuer) {
    throw new KeyloftError(
      "configuration",
      `The provider at ${issuer} calls itself ${quoted(metadata.issuer)}. The issuer must be set to exactly its own name for itself.`,
    );
  }
  return { registration, metadata, fetch };
}

function configure(
  { registration, metadata, fetch }: Provider,
  auth?: oidc.ClientAuth,
): oidc.Configuration {
  const client = { [oidc.clockTolerance]: CLOCK_TOLERANCE_SECONDS };
  const config = new oidc.Configuration({ ...metadata }, registration.clientId, client, auth);
  config[oidc.customFetch] = fetch;
  allowLoopback(config);
  // Checks the ID token's signature, which the library otherwise leaves to TLS.
  oidc.enableNonRepudiationChecks(config);
  return config;
}

/** Google refuses a scope that it does not know, and Okta sends groups only if they are asked for. */
function scopesOf({ registration, metadata }: Provider): string {
  const offered = metadata.scopes_supported ?? ["email", "profile"];
  const wanted = ["email", "profile", "groups"].filter((scope) => offered.includes(scope));
  return registration.scopes ?? ["openid", ...wanted].join(" ");
}

/** With `fresh`, the provider is asked to authenticate the person again, and to say when it did. */
export async function authorizationRequest(
  provider: Provider,
  { redirectUri, fresh }: { redirectUri: string; fresh: boolean },
): Promise<{ url: string; secrets: RequestSecrets }> {
  const { metadata } = provider;
  requireProtected(metadata.authorization_endpoint ?? "");
  const secrets = {
    redirectUri,
    state: oidc.randomState(),
    nonce: oidc.randomNonce(),
    verifier: oidc.randomPKCECodeVerifier(),
  };
  const takesClaims = metadata.claims_parameter_supported === true || metadata.issuer === GOOGLE;
  const url = oidc.buildAuthorizationUrl(configure(provider), {
    redirect_uri: redirectUri,
    scope: scopesOf(provider),
    state: secrets.state,
    nonce: secrets.nonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(secrets.verifier),
    code_challenge_method: "S256",
    ...(fresh && { prompt: "login", max_age: "0" }),
    ...(fresh && takesClaims && { claims: '{"id_token":{"auth_time":{"essential":true}}}' }),
  });
  return { url: url.href, secrets };
}

/** Providers disagree on how a client shows its secret, and list ways that a given client may not use. */
async function exchangeCode(
  provider: Provider,
  { redirectUri, state, nonce, verifier }: RequestSecrets,
  query: URLSearchParams,
): Promise<oidc.TokenEndpointResponse & oidc.TokenEndpointResponseHelpers> {
  const { clientSecret } = provider.registration;
  const exchange = (auth: oidc.ClientAuth): ReturnType<typeof oidc.authorizationCodeGrant> =>
    oidc.authorizationCodeGrant(configure(provider, auth), new URL(`${redirectUri}?${query}`), {
      expectedState: state,
      expectedNonce: nonce,
      pkceCodeVerifier: verifier,
      idTokenExpected: true,
    });
  return exchange(oidc.ClientSecretPost(clientSecret)).catch((error: unknown) => {
    if (!isClientRefused(error)) throw error;
    return exchange(oidc.ClientSecretBasic(clientSecret));
  });
}

function userinfoFailed(error: unknown): never {
  if (!isClientRefused(error)) throw error;
  throw new KeyloftError(
    "peer-failed",
    "The provider refused to give this person's details. Check the scopes.",
  );
}

/**
 * Checks the answer that the browser brought back, and gives the ID token's claims. Those of the userinfo
 * endpoint are added unless `suffice` says that there is no need.
 */
export async function redeemAnswer(
  provider: Provider,
  secrets: RequestSecrets,
  query: URLSearchParams,
  suffice: (claims: Claims) => boolean,
): Promise<Claims> {
  try {
    const tokens = await exchangeCode(provider, secrets, query);
    const claims = tokens.claims() as oidc.IDToken;
    const age = Date.now() / 1000 - claims.iat;
    if (age < -CLOCK_TOLERANCE_SECONDS || age > OLDEST_TOKEN_SECONDS) throw skewedClock();
    if (suffice(claims) || !provider.metadata.userinfo_endpoint) return claims;
    const more = await oidc
      .fetchUserInfo(configure(provider), tokens.access_token, claims.sub)
      .catch(userinfoFailed);
    return { ...more, ...claims, auth_time: claims.auth_time };
  } catch (error) {
    throw explainFailure(error);
  }
}

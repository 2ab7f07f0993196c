/** What openid-client throws, in words that name the cause and the way out. */
import {
  AuthorizationResponseError,
  ResponseBodyError,
  WWWAuthenticateChallengeError,
} from "openid-client";
import { isKeyloftError, KeyloftError } from "@/lib/pki/base/error";
import { visible } from "@/lib/pki/base/visible-text";

/** Text that the provider chose, fit for a message. */
export const quoted = (text: string): string => `"${visible(text.slice(0, 200))}"`;

function refusedAnswer(why: string): KeyloftError {
  return new KeyloftError("unauthenticated", `Keyloft refused the provider's answer. ${why}`);
}

export function skewedClock(): KeyloftError {
  return refusedAnswer(
    `Its times do not fit this server's clock, which says ${new Date().toISOString().slice(0, 19)} UTC. Set both clocks right.`,
  );
}

/** An error, its cause, and so on. The last is often the library's plain object of facts. */
function causesOf(error: unknown): Record<string, unknown>[] {
  if (typeof error !== "object" || error === null) return [];
  return [error as Record<string, unknown>, ...causesOf((error as Error).cause)];
}

/** RFC 6749 §5.2: a provider may answer wrong credentials with a challenge instead of a body. */
export function isClientRefused(error: unknown): boolean {
  return (
    error instanceof WWWAuthenticateChallengeError ||
    (error instanceof ResponseBodyError && /^(invalid|unauthorized)_client$/.test(error.error))
  );
}

const BY_WORDING: readonly (readonly [RegExp, string])[] = [
  [/"nonce"/, "Its nonce belongs to another sign-in. Start again."],
  [/"(aud|azp)"/, "Its audience is another client. Check the client ID."],
  [/"iss"/, "It names another issuer than the one that is set."],
  [/"sub"/, "It does not name one and the same person throughout."],
  [
    /verification key|signature verification/,
    "It is signed with a key that the provider does not publish. If the provider has just rotated its keys, try again in a few minutes.",
  ],
  [
    /\balg\b|JWS algorithm/,
    "It must be signed with a public-key algorithm that the provider lists, such as RS256.",
  ],
];

function providerRefusal(error: AuthorizationResponseError | ResponseBodyError): KeyloftError {
  if (error.error === "invalid_grant")
    return refusedAnswer("Its code was used already, or has expired. Start again.");
  // The token endpoint's description is left out, since it may repeat the client secret.
  const more = error instanceof AuthorizationResponseError && error.error_description;
  const said = quoted(more ? `${error.error}: ${more}` : error.error);
  const advice =
    error.error === "invalid_scope"
      ? "An admin can set the scopes that Keyloft asks for."
      : "Try again, or ask whoever runs the provider.";
  return new KeyloftError("forbidden", `The provider refused the sign-in with ${said}. ${advice}`);
}

export function explainFailure(error: unknown): KeyloftError {
  const causes = causesOf(error);
  const own = causes.find((cause) => isKeyloftError(cause));
  if (isKeyloftError(own)) return own;
  if (isClientRefused(error)) {
    return new KeyloftError(
      "configuration",
      "The provider refused Keyloft's client ID or secret. An admin must check both, and whether the secret has expired.",
    );
  }
  if (error instanceof AuthorizationResponseError || error instanceof ResponseBodyError)
    return providerRefusal(error);
  if (causes.some(({ code }) => code === "OAUTH_JWT_TIMESTAMP_CHECK_FAILED")) return skewedClock();
  const wording = causes.map(({ message }) => String(message)).join("\n");
  const [, why = "It does not follow OpenID Connect. Check the issuer's address."] =
    BY_WORDING.find(([pattern]) => pattern.test(wording)) ?? [];
  return refusedAnswer(why);
}

import type { IncomingMessage } from "node:http";
import { setImmediate } from "node:timers/promises";
import { KeyloftError } from "@/lib/pki/base/error";
import { principalOfToken } from "../access/accounts/tokens";
import { type Principal, stranger } from "../access/principal";
import { ADDRESS_HEADER } from "./request-policy";

const pendingLookUps = new Map<string, Promise<Principal>>();

/**
 * Requests that arrive in one turn of the event loop share a look-up. This is no cache: the look-up
 * starts after the last of them arrived, so a revoked token still fails at once.
 */
function lookUpToken(token: string, address: string | undefined): Promise<Principal> {
  const key = `${address} ${token}`;
  const lookUp =
    pendingLookUps.get(key) ??
    setImmediate().then(() => {
      pendingLookUps.delete(key);
      return principalOfToken(token, stranger(address, "api"));
    });
  pendingLookUps.set(key, lookUp);
  return lookUp;
}

/** Undefined without a token, and a stranger for a bad one. Cookies are never read. */
async function bearerOf({ headers }: IncomingMessage): Promise<Principal | undefined> {
  const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  return token === undefined ? undefined : lookUpToken(token, headers[ADDRESS_HEADER]?.toString());
}

export async function hasValidBearer(request: IncomingMessage): Promise<boolean> {
  const principal = await bearerOf(request);
  return principal !== undefined && principal.role !== "stranger";
}

/** Who holds the request's API token. No other site can make a browser send one. */
export async function requireBearer(request: IncomingMessage): Promise<Principal> {
  const principal = await bearerOf(request);
  if (principal && principal.role !== "stranger") return principal;
  throw new KeyloftError(
    "unauthenticated",
    principal
      ? "This token is unknown, expired or revoked. Create another in Settings."
      : 'Send an API token, as "Authorization: Bearer TOKEN".',
  );
}

import type { IncomingMessage } from "node:http";
import { KeyloftError } from "@/lib/pki/base/error";
import { principalOfToken } from "../access/accounts/tokens";
import { type Principal, stranger } from "../access/principal";
import { sharedRead } from "../base/cache";
import { ADDRESS_HEADER } from "./request-policy";

/** Undefined without a token, and a stranger for a bad one. Cookies are never read. */
async function bearerOf({ headers }: IncomingMessage): Promise<Principal | undefined> {
  const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  if (token === undefined) return undefined;
  const address = headers[ADDRESS_HEADER]?.toString();
  return sharedRead(`token ${address} ${token}`, () =>
    principalOfToken(token, stranger(address, "api")),
  );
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
      ? "This token is unknown, expired or revoked. Create another in Settings. With single sign-on, a token also stops until its owner signs in again."
      : 'Send an API token, as "Authorization: Bearer TOKEN".',
  );
}
